"""Numba's compiler, less the work that our kernels do not need.

Numba optimises every function three times and makes machine code of each, though a piece of a
kernel is only ever inlined. The hooks used here are private to Numba; a version that drops one
compiles as Numba always does.
"""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler


class _KernelLibrary(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self.codegen.target_data)
        for function in module.functions:
            if function.name.startswith("_ZN7cpython") and not function.is_declaration:
                # This wrapper only unpacks arguments, but is often longer than the kernel.
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")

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
    def compile_extra(self, function: Any) -> Any:
        with contextlib.suppress(AttributeError, TypeError):
            is_piece = self.state.flags.no_cpython_wrapper
            kind = _PieceLibrary if is_piece else _KernelLibrary
            library = kind(self.state.targetctx.codegen(), function.__qualname__)
            library.enable_object_caching()
            self.state.library = library
        with _without_collection():
            return super().compile_extra(function)
