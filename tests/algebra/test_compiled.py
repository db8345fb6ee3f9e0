"""The cache of compiled code follows every source that is compiled in."""

import importlib
import sys

from linotariff.algebra import compiled

HEAD = "from linotariff.algebra.compiled import compiled\n"
CALLEE = HEAD + "from toy import constants\n@compiled\ndef inner(): return constants.SIZE * {}\n"
CALLER = HEAD + "from toy.callee import (\n inner,\n)\n@compiled\ndef outer(): return inner()\n"


def test_an_edit_recompiles_its_callers_and_nothing_else(tmp_path, monkeypatch):
    (tmp_path / "toy").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def after(**files):
        """Whether the caller is cached, and its answer, as a new process would find them."""
        for name, text in files.items():
            (tmp_path / "toy" / f"{name}.py").write_text(text)
        compiled._stamp.cache_clear()
        compiled._source_and_imports.cache_clear()
        importlib.invalidate_caches()
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        outer = importlib.import_module("toy.caller").outer
        return compiled.is_cached(outer), outer()

    assert after(constants="SIZE = 2", callee=CALLEE.format(1), caller=CALLER) == (False, 2)
    assert after(unrelated="SIZE = 7") == (True, 2)
    assert after(callee=CALLEE.format(5)) == (False, 10)
    assert after(constants="SIZE = 3") == (False, 15)
