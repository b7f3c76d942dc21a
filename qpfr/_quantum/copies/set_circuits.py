"""From a set to the circuits O_S and O_f of its model."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import circuits
from circuits._states import amplification_rounds, amplified_share
from qpfr._algebra.bits import unpack
from qpfr._algebra.subspace import Coset
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.sets import Membership
from qpfr._quantum.copies.preparation import Preparation, Unamplified, prepare_graph
from qpfr._reductions.dense_model import DenseModel, dense_model, plain_model

_SPARSEST = 1 << 24  # the span over the set; amplifying then takes 3,200 calls, all in one circuit


@dataclass(frozen=True)
class SetCircuits:
    """The circuits of a set A inside ``span``: calls to its ``membership`` circuit if it has one,
    and otherwise made from its points."""

    A: SetOracle
    span: Coset
    membership: Membership | None
    amplified: bool
    tabulated: bool = False

    def model(self, rng: np.random.Generator) -> DenseModel:
        """The dense model, or the span itself if amplifying there takes fewer queries.

        A call to the model's oracles is a query for each vector of its kernel. Amplification
        takes about the square root of that number. Only a model without a flag, for a set that
        has no circuit of its own, is kept regardless: it saves a qubit and most of the gates.
        """
        known, span = self.A.known, self.span
        if known is None:
            return DenseModel(self.A.n, span.offset, span.subspace.basis, ())
        size = known.offsets.size
        cheaper = self.amplified and span.subspace.size <= self.A.size * _SPARSEST
        if cheaper and (size & (size - 1) or self.membership):
            return plain_model(known)
        model = dense_model(self.A, span, rng)
        flagged = size < 1 << (model.m - model.periods)
        return plain_model(known) if flagged and cheaper else model

    def prepare(self, model: DenseModel) -> Preparation:
        """The model's state. O_S stands for 2^k queries to A, and O_f for one fewer."""
        if self.membership or not self.A.known:
            return self._from_calls(model)
        m, fibre = model.m - model.periods, 1 << model.k
        xs, ys = map(unpack, replace(model, section=model.section[:m]).graph(self.A.known.offsets))
        graph = prepare_graph(
            xs,
            ys,
            m,
            model.k,
            queries=(fibre, fibre - 1),
            periods=model.periods,
            amplified=self.amplified,
        )
        return replace(graph, of_set=True, calls_input=not self.tabulated)

    def _from_calls(self, model: DenseModel) -> Preparation:
        """If the size was not counted, one more call checks what the amplification has made."""
        assert self.membership is not None
        m, k, fibre = model.m, model.k, 1 << model.k
        O_S, O_f = circuits.oracles_from_membership(
            self.membership.circuit, self.A.n, model.section, model.kernel, model.offset
        )
        oracles = {"O_S": O_S, "O_f": O_f if k else None}
        plain, density = circuits.state_preparation(m, k, **oracles), min(1.0, self.A.size / 2**m)
        flagged = Preparation(
            lambda _: plain,
            m + k,
            plain.num_qubits,
            1,
            density,
            2 * fibre - 1,
            of_set=True,
            calls_input=True,
        )
        calls = amplification_rounds(density) + (not self.A.known)
        if not self.amplified or calls * density**2 >= 1:  # a Bell shot needs both flags to rise
            return flagged
        return replace(
            flagged,
            build=lambda _: circuits.state_preparation(
                m, k, **oracles, density=density, check=not self.A.known
            ),
            width=flagged.width + (not self.A.known),
            acceptance=1.0,
            queries=fibre * calls + fibre - 1,
            unamplified=Unamplified(plain, partial(amplified_share, density)),
        )
