# A day of 12 hours in three shifts, in minutes, with callers who hang up. The numbers are made up.
# Which is the cheapest roster with which, in every hour, at most 20% of those answered wait over 20 seconds?
#   mrip run examples/call_centre.yaml --report call_centre.html
name: "A call centre: how many agents in each shift?"
model: network
params:
  horizon: 720
  arrivals:
    - {to: agents, rates: [0.6, 1.1, 1.5, 1.4, 1.0, 1.1, 1.2, 1.0, 0.8, 0.6, 0.5, 0.3], every: 60}
  stations:
    agents:
      servers: {counts: [9, 8, 6], every: 240}
      service: {dist: lognormal, mean: 4, sd: 3}
      patience: {dist: exponential, mean: 3}
measures:
  - {name: hang up, of: agents.abandonment, within: pooled}
  - {name: late, of: agents.wait, statistic: probability, above: 0.333, within: pooled, every: 60}
purpose: optimise
space:
  stations.agents.servers.counts.0: {low: 3, high: 14, integer: true}
  stations.agents.servers.counts.1: {low: 3, high: 14, integer: true}
  stations.agents.servers.counts.2: {low: 3, high: 14, integer: true}
constraints:
  - {measure: late, at_most: 0.2, tolerance: 0.01}
  - {measure: hang up, at_most: 0.05, tolerance: 0.005}
cost: {stations.agents.servers.counts: 4}  # agent-hours
