"""Every subspace that a cover could use, the best of them, and the bound on all others."""

from qpfr._algebra.subspace import Subspace, extend_basis, span_of_rows
from qpfr._covers.bounds import Bound, bound_from_points, bounds_for_list
from qpfr._covers.fitting import Fitting
from qpfr._covers.goal import Goal
from qpfr._covers.plain import plain_subspaces
from qpfr._covers.survey import Survey
from qpfr._covers.translates import count_for, of_samples
from qpfr._inputs.sets import Known
from qpfr._run.run import Run


class Rivals:
    """They are fitted modulo the periods H of an explicit set, or on a survey's samples.

    After :meth:`search`, ``best`` is the answer, ``unaided`` the translates that it would have
    without the learned coset, and ``bound`` holds for both.
    """

    def __init__(self, source: Known | Survey | None, goal: Goal, run: Run) -> None:
        assert source is not None
        self._source, self._goal, self._run = source, goal, run
        H, points = source if isinstance(source, Known) else (Subspace(source.A.n), source)
        self._H = Subspace(H.n, H.basis[: goal.dim])
        self.fitting = Fitting(points, goal.dim - self._H.dim, goal, run)
        rows = self.fitting.points
        self._span = span_of_rows(rows ^ rows[0], H.n)
        self.span = H.dim + self._span.dim
        self._own: list[Subspace] = []  # with nothing learned
        self.bound = Bound(1, "size")

    def search(self, learned: Subspace | None) -> None:
        fitting, aided = self.fitting, list[Subspace]()
        with self._run.status.interruptible():
            self._own.append(fitting.unaided())
            if (start := self._goal.start) is not None:
                self._met(start)
            if learned:
                aided.append(fitting.aided(self._reduced(learned)))
            self._finish_own()
            if aided and self._translates(aided) < self._translates(self._own):
                self._raise_bound(aided)  # what a search finds from there is the learner's too
        if self._run.status.interrupted:
            self._own.append(fitting.pending() if fitting.pending else Subspace(self._H.n))
        self.best, self.unaided = (
            self._best([*aided, *self._own]),
            self._count(self._best(self._own)),
        )

    def _finish_own(self) -> None:
        fitting, goal = self.fitting, self._goal
        most = self._translates(self._own) - 1
        if most > (self._span.dim - fitting.dim if goal.share == 1 else 0):  # or none can do better
            self._run.progress.show("trying the set's own coordinates")
            points = fitting.points
            needed = goal.needed(len(points))
            plain = plain_subspaces(points, fitting.n, fitting.dim, needed, most, goal.effort)
            V = min(plain, key=fitting.rank, default=None)
            if V and fitting.rank(V).translates <= most:
                self._met(V)
        self._raise_bound(self._own)

    def _raise_bound(self, rivals: list[Subspace]) -> None:
        self._run.progress.show("bounding the cover")
        if isinstance(source := self._source, Survey):
            if self._goal.share == 1:
                source.lists(min(rivals, key=self.fitting.rank))
            self.bound = bound_from_points(source.points, source.A.n, source.A.size, self._goal)
            return

        def met(V: Subspace) -> None:
            if self.fitting.rank(V).translates < self._translates(rivals):
                rivals.append(self.fitting.aided(V))

        for bound in bounds_for_list(source, self._goal, lambda: self._fewest(rivals), met):
            self.bound = max(self.bound, bound, key=lambda bound: bound.translates)
            self._run.progress.show(f"bounding the cover: at least {bound.translates:,} translates")

    def _met(self, V: Subspace) -> None:
        self._own.append(self.fitting.aided(self._reduced(V)))

    def _reduced(self, V: Subspace) -> Subspace:
        return Subspace(V.n, map(self._H.reduce, V.basis))

    def _translates(self, rivals: list[Subspace]) -> int:
        return min(self.fitting.rank(V).translates for V in rivals)

    def _fewest(self, rivals: list[Subspace]) -> int:
        """As the answer will count them, which is more if the periods do not fit into it."""
        return self._translates(rivals) if self.fitting.dim else self._count(self._H)

    def _best(self, rivals: list[Subspace]) -> Subspace:
        """In the dimension that is asked for. A partial cover may gain by splitting a period, so
        the caller's start competes as it is."""
        ranked = [V + self._H for V in sorted(rivals, key=self.fitting.rank)]
        sampled = isinstance(self._source, Survey)  # where a rank and a count can differ
        finalists = [*ranked[: None if sampled else 1], *filter(None, [self._goal.start])]
        finalists = list(dict.fromkeys(map(self._padded, finalists)))
        return min(finalists, key=self._count) if finalists[1:] else finalists[0]

    def _padded(self, V: Subspace) -> Subspace:
        if V.dim == self._goal.dim:
            return V
        more = extend_basis(V, (*self._span.basis, *(1 << i for i in range(V.n))))
        return V + Subspace(V.n, more[: self._goal.dim - V.dim])

    def _count(self, V: Subspace) -> int:
        if isinstance(self._source, Known):
            return count_for(V, self._source, self._goal)
        return len(of_samples(V, self._source.points, self._goal))
