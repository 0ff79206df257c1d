"""Mesa's models are freed once their replications are over."""

import gc

import pytest

from tests.models.helpers import EXAMPLES, drained, first, opened

pytestmark = pytest.mark.slow


def on_a_grid(sim):
    import mesa
    from mesa.discrete_space import CellAgent, OrthogonalMooreGrid

    model = mesa.Model(rng=sim.seed)
    walker = CellAgent(model)
    walker.cell = OrthogonalMooreGrid((3, 3), random=model.random)[1, 1]
    return {"x": walker.cell.get_neighborhood(radius=1).select_random_cell().coordinate[0]}


@pytest.mark.parametrize("model", [f"{EXAMPLES}/mesa_ward.py:ward", on_a_grid])
def test_no_model_is_kept(model):
    mesa = pytest.importorskip("mesa")
    with opened(model, terminating=True) as source:
        drained(source, 60)
        gc.collect()
        assert sum(issubclass(type(item), mesa.Model) for item in gc.get_objects()) < 10


def test_a_model_that_lives_on_goes_on_numbering_its_agents():
    mesa, kept = pytest.importorskip("mesa"), []

    def day(sim):
        kept[:] = kept or [mesa.Model(rng=sim.seed)]
        return {"old": mesa.Agent(kept[0]).unique_id, "new": mesa.Agent(mesa.Model(rng=sim.seed)).unique_id}

    assert first(day, 3) == {"old": [1, 2, 3], "new": [1, 1, 1]}
