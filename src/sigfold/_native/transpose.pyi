from typing import Any

from numpy.typing import NDArray

def transposed(matrix: NDArray[Any], /) -> NDArray[Any]: ...
