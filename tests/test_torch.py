import math
import sys
from importlib import import_module

import pytest

import minplus

torch = pytest.importorskip("torch")

from minplus.torch import matmul  # noqa: E402

SEMIRINGS = {
    "min-plus": (torch.min, torch.add),
    "max-plus": (torch.max, torch.add),
    "max-times": (torch.max, torch.mul),
    "max-min": (torch.max, torch.minimum),
    "min-max": (torch.min, torch.maximum),
}
SHAPES = [
    ((3, 4), (4, 2)),
    ((2, 3, 4), (2, 4, 5)),
    ((2, 3, 4), (4, 5)),
    ((3, 4), (2, 2, 4, 5)),
    ((2, 1, 3, 4), (3, 4, 2)),
    ((4,), (2, 4, 3)),
    ((2, 3, 4), (4,)),
    ((4,), (4,)),
]


def tensors(rng, *shapes):
    return [torch.tensor(rng.random(shape) + 0.1, requires_grad=True) for shape in shapes]


def naive(a, b, semiring):
    choose, combine = SEMIRINGS[semiring]
    left, right = a[None] if a.ndim == 1 else a, b[:, None] if b.ndim == 1 else b
    best = choose(combine(left[..., None], right[..., None, :, :]), dim=-2).values
    return best.reshape((a @ b).shape)


def check(a, b, semiring):
    found, expected = matmul(a, b, semiring=semiring), naive(a, b, semiring)
    assert found.dtype == expected.dtype and torch.equal(found, expected)
    weights = torch.arange(found.numel(), dtype=found.dtype).reshape(found.shape) % 7
    grads = [torch.autograd.grad(c, (a, b), weights) for c in (found, expected)]
    torch.testing.assert_close(*grads)
    with torch.no_grad():
        assert torch.equal(matmul(a, b, semiring=semiring), expected)


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize("shapes", SHAPES, ids=str)
def test_values_and_gradients(rng, semiring, shapes):
    a, b = tensors(rng, *shapes)
    check(a, b, semiring)
    assert torch.autograd.gradcheck(lambda a, b: matmul(a, b, semiring=semiring), (a, b))


@pytest.mark.parametrize("semiring", SEMIRINGS)
def test_second_derivatives(rng, semiring):
    operands = tensors(rng, (2, 2, 3), (3, 2))
    assert torch.autograd.gradgradcheck(lambda a, b: matmul(a, b, semiring=semiring), operands)


def test_a_transposed_batch_that_reaches_the_kernels(rng):
    a, b = tensors(rng, (8, 50, 40), (8, 50, 60))
    check(a.mT, b, "min-plus")


@pytest.mark.parametrize("semiring", SEMIRINGS)
def test_an_absent_result_passes_no_gradient(rng, semiring):
    absent = float(minplus.infinity(float, semiring))
    a = torch.tensor([[absent, absent], [absent, 2.0]], requires_grad=True)
    b = torch.tensor([[1.0, 3.0], [5.0, absent]], requires_grad=True)
    c = matmul(a, b, semiring=semiring)
    assert (c == absent).tolist() == [[True, True], [False, True]]
    c.backward(torch.tensor([[math.nan, math.inf], [1, math.nan]]))
    to_a, to_b = {"max-times": (5, 2), "max-min": (1, 0), "min-max": (0, 1)}.get(semiring, (1, 1))
    assert (a.grad.tolist(), b.grad.tolist()) == ([[0, 0], [0, to_a]], [[0, 0], [to_b, 0]])


@pytest.mark.parametrize(("semiring", "to_b"), [("min-plus", 1), ("max-min", 0), ("min-max", 0)])
def test_ties_go_to_the_lowest_k_and_then_to_a(semiring, to_b):
    a, b = (torch.ones(3, requires_grad=True) for _ in range(2))
    matmul(a, b, semiring=semiring).backward()
    assert (a.grad.tolist(), b.grad.tolist()) == ([1, 0, 0], [to_b, 0, 0])


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float32])
def test_narrow_floats_keep_their_type(rng, dtype):
    a, b = (torch.tensor(rng.permutation(12).reshape(s), dtype=dtype) for s in ((3, 4), (4, 3)))
    check(a.requires_grad_(), b.requires_grad_(), "max-plus")


def test_integers_are_exact_and_keep_their_marker():
    top = torch.iinfo(torch.int64).max
    a = torch.tensor([[2**60, top]])
    assert matmul(a, torch.tensor([[1, top], [0, 0]])).tolist() == [[2**60 + 1, top]]
    b = torch.tensor([[math.inf], [0.0]], requires_grad=True)
    c = matmul(a, b)
    c.backward()
    assert (c.dtype, c.item(), b.grad.tolist()) == (torch.float32, math.inf, [[0], [0]])


@pytest.mark.parametrize("shapes", [((2, 0), (0, 3)), ((0, 2), (2, 3)), ((0, 2, 2), (2, 2))])
def test_empty_axes(rng, shapes):
    a, b = tensors(rng, *shapes)
    c = matmul(a, b)
    c.sum().backward()
    assert c.shape == (a @ b).shape and c.isinf().all()
    assert not a.grad.any() and not b.grad.any()


def test_torch_func_grad(rng):
    a, b = (x.detach() for x in tensors(rng, (3, 4), (4, 2)))
    expected = torch.func.grad(lambda a: naive(a, b, "min-plus").sum())(a)
    assert torch.equal(
        torch.func.grad(lambda a: (matmul(a, b) + matmul(b.T, b)[0]).sum())(a), expected
    )
    with pytest.raises(RuntimeError, match="vmap"):
        torch.func.vmap(matmul)(a, a)


def test_torch_compile_leaves_the_product_alone(rng):
    a, b = tensors(rng, (8, 40, 50), (8, 50, 60))
    compiled = torch.compile(lambda a, b: 2 * matmul(a + 1, b), backend="eager")
    assert torch.equal(compiled(a, b), 2 * naive(a + 1, b, "min-plus"))


def test_a_forward_mode_tangent_is_refused_and_not_dropped():
    with torch.autograd.forward_ad.dual_level():
        a = torch.autograd.forward_ad.make_dual(torch.ones(2), torch.ones(2))
        with pytest.raises((NotImplementedError, RuntimeError), match="jvp"):
            matmul(a, torch.ones(2))


@pytest.mark.parametrize(
    ("a", "error", "message"),
    [
        ([[1.0, 2.0]], TypeError, "a must be a tensor, not list"),
        (torch.ones(1, 2, device="meta"), TypeError, "a is on meta"),
        (torch.ones(1, 2).to_sparse(), TypeError, "a is sparse"),
        (torch.ones(1, 2) * 1j, TypeError, "complex"),
        (torch.ones(1, 3), ValueError, "3 columns"),
        (torch.tensor([[0, math.nan]], requires_grad=True), ValueError, r"a\[0, 1\] is NaN"),
        (torch.full((1, 2), 6e4, dtype=torch.float16), OverflowError, "float16"),
    ],
)
def test_bad_arguments(a, error, message):
    with pytest.raises(error, match=message):
        matmul(a, torch.full((2, 2), 6e4, dtype=torch.float16))


def test_a_missing_torch_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "minplus.torch")
    with pytest.raises(ImportError, match=r"minplus\[torch\]"):
        import_module("minplus.torch")
