"""Numba's compiler, less the work that our kernels do not need.

Numba optimises every function three times and makes machine code of each, though a piece of a
kernel is only ever inlined. The hooks used here are private to Numba; where a version changes
them, kernels compile as Numba always does.
"""

import contextlib
import functools
import gc
from collections.abc import Iterator
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler


class _KernelLibrary(codegen.JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith("_ZN7cpython") and not function.is_declaration:
                # This wrapper only unpacks arguments, but is often longer than the kernel.
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """The pass over the whole module does this work too."""
        module.data_layout = str(self.codegen.target_data)

    def _optimize_final_module(self) -> None:
        """One full pass: the earlier one serves to prune reference counts, and we have none."""
        try:
            manager, builder = self.codegen._module_pass_manager()
        except (AttributeError, TypeError):  # before Numba 0.62 there is no builder
            super()._optimize_final_module()
        else:
            manager.run(self._final_module, builder)


class _PieceLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        """Keep the code for callers to link, and have only Numba's own variables assembled."""
        module = self._shared_module = self._final_module
        for function in module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        variables = (str(item) for item in module.global_variables if "NumbaEnv" in item.name)
        self._final_module = binding.parse_assembly("\n".join(variables))


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Compiling makes millions of objects that live on; searching them for cycles is wasted."""
    if not gc.isenabled() or gc.get_freeze_count():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # and back, which counts them as old without visiting them
        gc.unfreeze()
        gc.enable()


class KernelCompiler(compiler.Compiler):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._plain = functools.partial(compiler.Compiler, *arguments, **options)

    def compile_extra(self, function: Any) -> Any:
        with _without_collection():
            try:
                kind = _PieceLibrary if self.state.flags.no_cpython_wrapper else _KernelLibrary
                self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
                self.state.library.enable_object_caching()
                return super().compile_extra(function)
            except (AttributeError, TypeError, RuntimeError):
                return self._plain().compile_extra(function)
