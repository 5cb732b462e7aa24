"""The numbers that steer a design: how much work each step gets, and how hot the search runs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Beam:
    """The numbers of the search over all neighbours."""

    width: int = 3  # the leaders, whose neighbours are all tried
    kept: int = 16  # the best shapes, which go on to the next round
    solved: int = 200  # the best of the new shapes, which are placed exactly
    rounds: int = 8
    steps: int = 3  # in which a tree settles before that


@dataclass(frozen=True)
class Parameters:
    """The defaults are those of normal effort.

    Work is counted in nodes visited, so a result does not depend on the machine's speed. Where a
    step is given "terminals in all", it is repeated that many times ÷ the number of terminals.
    """

    # The search's work: `effort` × `work_per_terminal` × terminals to the power `work_growth`.
    effort: float = 1.0
    work_per_terminal: float = 9_000
    work_growth: float = 0.92
    huge: int = 10_000  # terminals, beyond which the power is `huge_growth`
    huge_growth: float = 0.8
    # So many times as much goes to smooth costs, lumpy ones, stepped prices or held sites, and
    # stepped prices with no free junctions. That is at 100 terminals; beyond, they draw together.
    work_factors: tuple[float, ...] = (1, 2.5, 4, 8)
    fewest_lumpy: int = 28  # terminals that such a problem counts as, since even few are a puzzle
    many_rough: int = 300  # terminals, beyond which the work grows more slowly in `sizing_roughly`
    round_overhead: int = 350  # what a round costs in calls to NumPy, in nodes
    # The search has stagnated, and ends, when the share `patience` of its work has not lowered the
    # best score by the share `least_gain` of the cost.
    patience: float = 0.15
    least_gain: float = 5e-5
    stages: int = 4  # of the improvement, after each of which the best trees are noted

    few: int = 10  # terminals, up to which `among_few` holds
    beam: Beam | None = None

    # The population: one tree for so much work a terminal.
    work_per_tree: float = 240
    most_trees: int = 48
    # The first annealing, from coarse to fine. With few trees it gets more of the work, and more of
    # that goes into the coarse levels. Pairs of figures are for one tree and for the most.
    coarsest: int = 20  # terminals
    annealing_shares: tuple[float, float] = (0.5, 0.3)
    level_powers: tuple[float, float] = (0.15, 0.7)
    level_rounds: int = 20
    # The shares of first trees, and of perturbations, for which the path limit is lifted at first.
    lifted_trees: float = 0.5
    lifted_perturbations: float = 0.2
    final_penalty_scale: float = 10  # It rises from 1, as in the end a breach is no answer.
    # See Step for these. A pair is the range that a figure is drawn from, or runs through.
    temperature: float = 0.55
    annealing_bound_weight: float = 2.0
    laxity: float = 1.0  # An annealing starts at this share of that weight.
    hot_bound_weights: tuple[float, float] = (0.2, 5.0)
    cooling_bound_weights: tuple[float, ...] = (3.0, 30.0)
    annealing_steepness: tuple[float, float] = (1.0, 4.0)
    hot_steepness: tuple[float, float] = (0.8, 2.2)
    cold_steepness: float = 6.0
    ramped_rounds: int = 8
    # A lump sum of this share of the cost is tried shut, in so many rounds, until so many fail.
    dear_lump_sum: float = 0.02
    closure_rounds: int = 30
    closure_tries: int = 2
    strict_rounds: int = 0  # the most that follow a cooling that leaves every tree over a bound

    # Scores are estimates, so several trees are finished, unless they score worse than the best by
    # the share `doubt` of the cost. On the plane and on terrain: the terminals in all, and the most
    # trees. Under pressure whole sizes make trees of one score differ, so there are more, and each
    # has the share `sized_difference` of its cost in lines of its own.
    doubt: float = 0.03
    finalists: tuple[tuple[int, int], ...] = ((700, 6), (300, 3))
    sized_finalists: tuple[tuple[int, int], ...] = ((500, 12), (300, 4))
    sized_difference: float = 0.03
    # Terrain. Hilltops hinder the plane's design if they add this share to its cost, and rerouted,
    # it is finished only if it costs less than `hopeless` times the search's best.
    hindrance: float = 0.001
    hopeless: float = 1.05
    few_terminals: int = 4  # up to which pipes are sized for every kind of route
    many_terminals: int = 1_000  # beyond which the search gets only a few kinds, to bound memory
    site_share: float = 1.0  # of the roadmap's optional sites
    # Under pressure the finalists get more turns of sizing and placing: on the plane and on
    # terrain, the terminals in all and the most turns. Each sizes as if there were about the share
    # `leeway` more pressure. A share of the turns begin with an interchange of two lines, and
    # placing goes ahead unless the sizes add the share `promise`.
    turns: tuple[tuple[int, int], ...] = ((2_200, 45), (3_200, 70))
    turns_among_few: int = 130
    leeway: float = 0.024
    interchanges: float = 0.33
    promise: float = 0.005
    # In a turn each junction is offered so many places. Each line is offered the sizes next to its
    # own, and those so many steps from the widest upstream of it.
    offered_places: int = 8
    feeder_sizes: tuple[int, ...] = ()
    partings: float = 0.0  # the share of turns that may add a line, where lines are counted
    # Under a budget the search runs in laps, after each of which its best trees are finished, with
    # this share of the usual finalists and turns. A lap whose design is too dear makes the next aim
    # short by a margin, which then grows. One that fits makes it dare a share of the bias more.
    lap_share: float = 0.4
    budget_margin: float = 0.001
    budget_daring: float = 0.3
    runners_up: int = 70  # terminals in all, under a budget and pressure
    small_change: float = 0.003  # the share of the cost that may go on a simpler design
    short_line_share: float = 0.001  # and as much of that as may go on removing very short lines
    # The descent on terrain: steps in a pass, passes in a phase, and rounds of exact placing.
    descent_steps: int = 6
    descent_passes: int = 3
    descent_rounds: int = 8

    def work(self, count: int, difficulty: int) -> float:
        """The most that a search among so many terminals gets."""
        work = self.effort * self._usual_work(count)
        if not difficulty:
            return work
        least = np.sqrt(0.1 * self.effort) * self._usual_work(min(count**2 + 1, self.fewest_lumpy))
        factor = self.work_factors[difficulty] * min(1, (100 / count) ** 0.4)
        return max(work, least) * max(factor, 1.2)

    def holding_sites(self, fills_lines: bool) -> Parameters:
        """Under rules on the tree's shape, which merged terminals would not feel.

        Few perturbations of such a tree are within its rules, so the first annealing does more.
        It starts lax, since a trunk cannot move without many paths passing their limit for a while.
        But where lines have a capacity it runs cooler, on steeper ramps. Held sites are not placed
        exactly, so a beam lets them settle longer, and spares the annealing no work.
        """
        held = replace(
            self,
            coarsest=200,
            strict_rounds=20,
            fewest_lumpy=Parameters.fewest_lumpy,
            beam=self.beam and replace(self.beam, steps=8),
            annealing_shares=(0.7, 0.7),
            patience=max(self.patience, 0.4),
        )
        cool = replace(held, temperature=0.25, hot_steepness=(1.5, 4), annealing_steepness=(1.5, 5))
        return cool if fills_lines else replace(held, laxity=0.03)

    def among_few(self, count: int) -> Parameters:
        """With few terminals one line is much of the cost, and no error of a score averages out.

        So the best trees have all their neighbours tried, and more trees are finished, with more
        offers in each turn. Quick effort saves nothing on sites, routes or the finish.
        """
        usual, turns = Parameters(), min(self.turns_among_few, 25 * count)
        names = "site_share", "descent_steps", "descent_passes", "descent_rounds"
        return replace(
            self,
            **{name: max(getattr(self, name), getattr(usual, name)) for name in names},
            beam=Beam(),
            fewest_lumpy=14,
            doubt=0.08,
            finalists=((700, 5), (300, 8)),
            sized_finalists=((500, 16), (300, 8)),
            turns=((30 * turns, turns),) * 2,
            offered_places=12,
            partings=0.5,
            lap_share=0.8,
            feeder_sizes=(-2, -1, 0, 1),
        )

    def sizing_roughly(self, count: int) -> Parameters:
        """With stations or cases, rounds and sizings are dear. So there are fewer turns, and on a
        large field fewer rounds."""
        share = np.clip(np.sqrt(self.many_rough / count), 0.4, 1)
        thirds = 1 if self.beam else 2
        turns = tuple((in_all * thirds // 3, most * thirds // 3) for in_all, most in self.turns)
        return replace(self, effort=self.effort * share, turns=turns)

    def budget_laps(self, count: int) -> list[int]:
        """The stages in each lap."""
        return [1] * self.stages if count <= 150 else [1, self.stages - 1]

    def finalist_count(self, count: int, has_pressure: bool, is_routed: bool) -> int:
        in_all, most = (self.sized_finalists if has_pressure else self.finalists)[is_routed]
        return int(np.clip(in_all / count, 1, most))

    def turn_count(self, count: int, is_routed: bool) -> int:
        in_all, most = self.turns[is_routed]
        return min(in_all // (count + 20), most)

    def _usual_work(self, count: int) -> float:
        work = self.work_per_terminal * count**self.work_growth * min(count / 6, 1) ** 2
        return work * max(count / self.huge, 1) ** (self.huge_growth - self.work_growth)


EFFORTS = {
    "quick": Parameters(
        effort=0.1,
        patience=1.0,
        finalists=((220, 6), (30, 3)),
        sized_finalists=((220, 12), (30, 4)),
        many_terminals=0,
        site_share=0.4,
        turns=((600, 20), (600, 20)),
        turns_among_few=60,
        descent_steps=4,
        descent_passes=1,
        descent_rounds=4,
    ),
    "normal": Parameters(),
    "thorough": Parameters(
        effort=10,
        finalists=((2_200, 6), (3_000, 3)),
        sized_finalists=((4_400, 48), (3_000, 8)),
        turns=((15_000, 200), (15_000, 200)),
        turns_among_few=250,
        descent_steps=16,
        descent_passes=5,
        descent_rounds=16,
    ),
}
