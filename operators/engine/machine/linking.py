"""Helpers that are only ever linked into kernels, and so need no machine code of their own.

Numba optimises and assembles every function that it meets, and then again as part of each caller.
Doing that once, for the kernel alone, halves the wait on a first run. It relies on Numba's
internals, so a release newer than the ones tested gets the ordinary compiler.
"""

from typing import Any

from ctlea.operators.engine.machine.internals import NUMBA_IS_TESTED, optional


def _helper_compiler() -> Any:
    """Numba's compiler without its last steps, or None if this Numba may not allow that."""
    needed = (
        library := optional("codegen", "JITCodeLibrary"),
        compiler := optional("compiler", "Compiler"),
        pipelines := optional("compiler", "DefaultPassBuilder"),
        register_pass := optional("compiler_machinery", "register_pass"),
        lowering := optional("typed_passes", "NativeLowering"),
    )
    if not NUMBA_IS_TESTED or not all(needed):
        return None

    class Unassembled(library):  # type: ignore[misc,valid-type]
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class LowerForLinking(lowering):  # type: ignore[misc,valid-type]
        _name = "lower_for_linking"

        def run_pass(self, state: Any) -> bool:
            state.library = Unassembled(state.targetctx.codegen(), state.func_id.func_qualname)
            state.flags.no_compile = True
            super().run_pass(state)
            state.library.finalize()
            # Numba identifies compiled code by a built-in function, and any new one will do.
            token: Any = list[None]().clear
            state.targetctx.insert_user_function(token, state.cr.fndesc, [state.library])
            state.cr = state.cr._replace(cfunc=token)
            return True

    class HelperCompiler(compiler):  # type: ignore[misc,valid-type]
        def define_pipelines(self) -> list[Any]:
            pipeline = pipelines.define_nopython_pipeline(self.state)
            pipeline.passes = [
                (LowerForLinking if step is lowering else step, text)
                for step, text in pipeline.passes
            ]
            pipeline.finalize()
            return [pipeline]

    register_pass(mutates_CFG=True, analysis_only=False)(LowerForLinking)
    return HelperCompiler


HELPER_OPTIONS: dict[str, Any] = {"forceinline": True, "no_cfunc_wrapper": True}
if _COMPILER := _helper_compiler():
    HELPER_OPTIONS["pipeline_class"] = _COMPILER
