"""Tropical products of PyTorch tensors, with gradients. Needs the extra `minplus[torch]`."""

from typing import TYPE_CHECKING, Any

from minplus import product
from minplus.runtime.arrays import check_choice
from minplus.runtime.extras import import_extra
from minplus.runtime.infinity import PRODUCT_SEMIRINGS

if TYPE_CHECKING:
    import torch
else:
    torch = import_extra("torch", "torch")

__all__ = ["matmul"]


def matmul(
    a: torch.Tensor, b: torch.Tensor, *, semiring: str = "min-plus", threads: int | None = None
) -> torch.Tensor:
    """`minplus.matmul` for CPU tensors; the gradient of each entry goes to the pair that won it.

    Parameters
    ----------
    a, b : torch.Tensor
        Dense tensors on the CPU. Shapes and broadcasting follow `torch.matmul`.
    semiring : {"min-plus", "max-plus", "max-times", "max-min", "min-max"}
        What is taken over k, and how two entries combine.
    threads : int, optional
        By default `torch.get_num_threads()`.

    Returns
    -------
    torch.Tensor
        The product, in PyTorch's promotion of the two types; integers give at least int32.

    Raises
    ------
    ValueError
        For an entry that the semiring does not take, such as NaN, or shapes that do not match.
    TypeError
        For anything but dense real tensors on the CPU.
    OverflowError
        If an entry of the result does not fit its type.

    Notes
    -----
    Among ties the lowest k takes the whole gradient, and in max-min and min-max `a` takes it before
    `b`. An absent result passes none on. An n × m by m × p product takes O(n·m·p) time forward and
    O(n·m + m·p + n·p) backward, and keeps one int64 for each entry of the result in between.

    Examples
    --------
    >>> a = torch.tensor([[0.0, 3.0]], requires_grad=True)
    >>> c = matmul(a, torch.tensor([[5.0, 9.0], [1.0, 4.0]]))
    >>> c.sum().backward()
    >>> c.tolist(), a.grad.tolist()
    ([[4.0, 7.0]], [[0.0, 2.0]])
    """
    if torch.compiler.is_compiling():  # a decorator would import the compiler for everyone
        return torch.compiler.disable(_multiply)(a, b, semiring, threads)
    return _multiply(a, b, semiring, threads)


def _multiply(a: torch.Tensor, b: torch.Tensor, semiring: str, threads: int | None) -> torch.Tensor:
    check_choice("semiring", semiring, tuple(PRODUCT_SEMIRINGS))
    _check_tensor("a", a)
    _check_tensor("b", b)
    dtype = torch.promote_types(a.dtype, b.dtype)
    options = {
        "semiring": semiring,
        "threads": torch.get_num_threads() if threads is None else threads,
        "dtype": None if not dtype.is_floating_point else "f8" if dtype.itemsize == 8 else "f4",
    }
    a, b = (x.float() if x.is_floating_point() and x.itemsize < 4 else x for x in (a, b))
    values = _Product.apply(a, b, options, torch.is_grad_enabled())[0]
    if not dtype.is_floating_point or dtype == values.dtype:
        return values
    rounded = values.to(dtype)
    if (rounded.isinf() != values.isinf()).any():
        raise OverflowError(f"an entry of the result does not fit in {dtype}; pass float32 tensors")
    return rounded


def _check_tensor(name: str, value: Any) -> None:
    if not isinstance(value, torch.Tensor):
        kind = type(value).__name__
        raise TypeError(f"{name} must be a tensor, not {kind}; minplus.matmul takes arrays")
    if value.device.type != "cpu":
        raise TypeError(
            f"{name} is on {value.device}, but minplus runs on the CPU; pass {name}.cpu()"
        )
    if value.layout != torch.strided:
        raise TypeError(f"{name} is sparse, and its missing entries could mean 0 or absent")
    if value.is_complex():
        raise TypeError(f"{name} holds complex numbers, which have no order")


class _Product(torch.autograd.Function):
    """The values and their witnesses. `backward` is made of tensor operations, so it nests."""

    @staticmethod
    def forward(a: torch.Tensor, b: torch.Tensor, options: dict[str, Any], witness: bool) -> tuple:
        arrays = a.numpy(force=True), b.numpy(force=True)
        if not witness:
            return torch.as_tensor(product.matmul(*arrays, **options), device="cpu"), None
        found = product.matmul_witness(*arrays, **options)
        return tuple(torch.as_tensor(part, device="cpu") for part in found)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple, output: tuple) -> None:
        a, b, options, _ = inputs
        ctx.semiring, ctx.shapes = options["semiring"], (a.shape, b.shape)
        ctx.set_materialize_grads(False)
        # A sum's gradient needs no operand, so callers remain free to change them in place.
        ctx.save_for_backward(output[1], *(() if ctx.semiring.endswith("plus") else (a, b)))

    @staticmethod
    def backward(ctx: Any, *grads: Any) -> tuple:
        grad, (winners, *operands) = grads[0], ctx.saved_tensors
        a_shape, b_shape = ctx.shapes
        if grad is None:
            return None, None, None, None
        if a_shape[-1] == 0 or grad.numel() == 0:
            return grad.new_zeros(a_shape), grad.new_zeros(b_shape), None, None
        if winners.min() < 0:
            grad, winners = grad.masked_fill(winners < 0, 0), winners.clamp(min=0)
        # A vector is one row of a, or one column of b.
        left = (1, *a_shape) if len(a_shape) == 1 else a_shape
        right = (*b_shape, 1) if len(b_shape) == 1 else b_shape
        batch = grad.shape[: grad.ndim - (len(a_shape) > 1) - (len(b_shape) > 1)]
        grad, winners = (x.reshape(*batch, left[-2], right[-1]) for x in (grad, winners))
        to_a = to_b = grad
        if operands:
            won_a = operands[0].reshape(left).expand(*batch, -1, -1).gather(-1, winners)
            won_b = operands[1].reshape(right).expand(*batch, -1, -1).gather(-2, winners)
            if ctx.semiring == "max-times":
                to_a, to_b = grad * won_b, grad * won_a
            else:
                is_a = won_a <= won_b if ctx.semiring == "max-min" else won_a >= won_b
                to_a, to_b = grad.masked_fill(~is_a, 0), grad.masked_fill(is_a, 0)
        needs_a, needs_b = ctx.needs_input_grad[:2]
        return (
            _scattered(to_a, winners, -1, left).reshape(a_shape) if needs_a else None,
            _scattered(to_b, winners, -2, right).reshape(b_shape) if needs_b else None,
            None,
            None,
        )


def _scattered(grad: torch.Tensor, winners: torch.Tensor, axis: int, shape: tuple) -> torch.Tensor:
    """The gradient of an operand of that shape, along whose `axis` k runs."""
    if len(shape) == 2 and grad.ndim > 2:  # shared by the batch: do not make a copy for each matrix
        if axis == -1:
            return _scattered(grad.mT, winners.mT, -2, shape[::-1]).mT
        grad, winners = grad.flatten(end_dim=-2), winners.flatten(end_dim=-2)
    sums = grad.new_zeros(*grad.shape[:-2], *shape[-2:])
    return sums.scatter_add_(axis, winners, grad).sum_to_size(shape)
