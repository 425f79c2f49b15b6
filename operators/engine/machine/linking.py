"""Helpers that are only ever linked into kernels, and so need no machine code of their own.

Numba optimises and assembles every function that it meets, and then again as part of each caller.
Doing that once, for the kernel alone, halves the wait on a first run. It relies on Numba's
internals, so a release newer than the ones tested gets the ordinary compiler.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering

NUMBA_IS_TESTED = numba.version_info.short <= (0, 68)


class _Unassembled(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=True, analysis_only=False)
class _LowerForLinking(NativeLowering):  # type: ignore[misc]
    _name = "lower_for_linking"

    def run_pass(self, state: Any) -> bool:
        state.library = _Unassembled(state.targetctx.codegen(), state.func_id.func_qualname)
        state.flags.no_compile = True
        super().run_pass(state)
        token: Any = list[None]().clear  # stands for the code: Numba wants some built-in function
        state.targetctx.insert_user_function(token, state.cr.fndesc, [state.library])
        state.cr = state.cr._replace(cfunc=token)
        return True


class _HelperCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_LowerForLinking if step is NativeLowering else step, text)
            for step, text in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


HELPER_OPTIONS: dict[str, Any] = {"forceinline": True, "no_cfunc_wrapper": True}
if NUMBA_IS_TESTED:
    HELPER_OPTIONS["pipeline_class"] = _HelperCompiler
