"""The paper looks at the packet between the stages, so its cases give their numerics."""

from tscpipe.errors import InputError
from tscpipe.planning.case import Case
from tscpipe.systems.chain import Chain
from tscpipe.systems.one_electron.solution import OneElectronReading
from tscpipe.systems.one_electron.system import OneElectron


def chain_of(case: Case) -> Chain[OneElectronReading]:
    if not isinstance(case.system, OneElectron):
        raise InputError("atom: the paper's figures show one electron. Choose such an atom.")
    return case.system.chain(case.observables)
