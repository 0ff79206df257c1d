"""A Mesa model of a ward's beds, each of which fills and empties by chance. It starts empty.

After n steps the mean share that is full is 0.75 · (1 − 0.6ⁿ).

    mrip run examples/mesa_ward.py:ward --measure full:every=1:mean
"""

import mesa


class Bed(mesa.Agent):
    full = False

    def step(self):
        self.full = self.random.random() < (0.9 if self.full else 0.3)


class Ward(mesa.Model):
    def __init__(self, beds, seed):
        super().__init__(rng=seed)
        Bed.create_agents(self, beds)

    def step(self):
        self.agents.shuffle_do("step")


def ward(sim, beds: int = 20, days: int = 10):
    model = Ward(beds, sim.seed)
    for day in range(1, days + 1):
        model.step()
        sim.observe("full", sum(bed.full for bed in model.agents) / beds, day)
