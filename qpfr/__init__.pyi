from ._algebra.affine import AffineMap as AffineMap
from ._algebra.subspace import Coset as Coset
from ._algebra.subspace import Subspace as Subspace
from ._inputs.functions import BooleanFunction as BooleanFunction
from ._inputs.functions import Function as Function
from ._inputs.functions import OracleError as OracleError
from ._inputs.functions import VectorFunction as VectorFunction
from ._inputs.sets import CircuitSet as CircuitSet
from ._inputs.sets import CosetUnion as CosetUnion
from ._inputs.sets import OracleSet as OracleSet
from ._inputs.sets import PointSet as PointSet
from ._phase_space.quadratic import Quadratic as Quadratic
from ._phase_space.stabilizer import StabilizerState as StabilizerState
from ._results.cover import CoverResult as CoverResult
from ._results.maps import AffineResult as AffineResult
from ._results.maps import LinearResult as LinearResult
from ._results.quadratic import QuadraticResult as QuadraticResult
from ._results.stabilizer import StabilizerListResult as StabilizerListResult
from ._results.stabilizer import StabilizerResult as StabilizerResult

__version__: str
