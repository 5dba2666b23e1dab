"""The gates that a file may use without defining them. Each has its toolkit's matrix, global phase included."""

from collections.abc import Mapping
from functools import cache

from muxlab.circuits.gates import GATES, Kind, is_rotation
from muxlab.readers.circuits.openqasm.expressions import Scope
from muxlab.readers.circuits.openqasm.gates import Gate, parse_definition
from muxlab.readers.circuits.openqasm.loops import Unroller
from muxlab.readers.circuits.openqasm.statements import statements

#: The included files whose gates are all here, so that none needs to be opened.
KNOWN_INCLUDES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc", "braket_gates.inc")

#: qelib1.inc and stdgates.inc, as Qiskit means them.
_STANDARD = """
gate id a { } gate u0(t) a { } gate p(l) a { ctrl @ gphase(l) a; } gate u1(l) a { p(l) a; } gate phase(l) a { p(l) a; }
gate u3(t,f,l) a { U(t,f,l) a; } gate u(t,f,l) a { U(t,f,l) a; } gate u2(f,l) a { U(pi/2,f,l) a; }
gate r(t,f) a { U(t,f-pi/2,pi/2-f) a; } gate sx a { h a; s a; h a; } gate sxdg a { inv @ sx a; }
gate CX a,b { cx a,b; } gate cy a,b { sdg b; cx a,b; s b; } gate cz a,b { h b; cx a,b; h b; }
gate ch a,b { ctrl @ h a,b; } gate cs a,b { ctrl @ s a,b; } gate csdg a,b { ctrl @ sdg a,b; }
gate csx a,b { h b; cs a,b; h b; } gate cp(l) a,b { ctrl @ p(l) a,b; } gate cu1(l) a,b { cp(l) a,b; }
gate cphase(l) a,b { cp(l) a,b; } gate crx(t) a,b { ctrl @ rx(t) a,b; } gate cry(t) a,b { ctrl @ ry(t) a,b; }
gate crz(t) a,b { ctrl @ rz(t) a,b; } gate cu3(t,f,l) a,b { ctrl @ U(t,f,l) a,b; }
gate cu(t,f,l,g) a,b { p(g) a; cu3(t,f,l) a,b; } gate swap a,b { cx a,b; cx b,a; cx a,b; }
gate ccx a,b,c { ctrl(2) @ x a,b,c; } gate cswap a,b,c { cx c,b; ccx a,b,c; cx c,b; }
gate c3x a,b,c,d { ctrl(3) @ x a,b,c,d; } gate c4x a,b,c,d,e { ctrl(4) @ x a,b,c,d,e; }
gate c3sqrtx a,b,c,d { h d; ctrl(3) @ s a,b,c,d; h d; }
gate rccx a,b,c { h c; t c; cx b,c; tdg c; cx a,c; t c; cx b,c; tdg c; h c; }
gate rc3x a,b,c,d {
  h d; t d; cx c,d; tdg d; h d; cx a,d; t d; cx b,d; tdg d; cx a,d; t d; cx b,d; tdg d; h d; t d; cx c,d; tdg d; h d;
}
gate rzz(t) a,b { cx a,b; rz(t) b; cx a,b; } gate rxx(t) a,b { cx a,b; rx(t) a; cx a,b; }
"""
#: The rest of Qiskit's standard gates.
_QISKIT = """
gate c3sx a,b,c,d { c3sqrtx a,b,c,d; } gate rcccx a,b,c,d { rc3x a,b,c,d; } gate ccz a,b,c { h c; ccx a,b,c; h c; }
gate ryy(t) a,b { sdg a; sdg b; rxx(t) a,b; s a; s b; } gate rzx(t) a,b { h b; rzz(t) a,b; h b; }
gate dcx a,b { cx a,b; cx b,a; } gate iswap a,b { h a; dcx a,b; h b; s a; s b; }
gate ecr a,b { s a; rx(pi/2) b; cx a,b; x a; }
gate xx_plus_yy(t,f) a,b {
  rz(f) a; rx(pi/2) a; rx(pi/2) b; cx a,b; rx(t/2) a; rz(t/2) b; cx a,b; rx(-pi/2) a; rx(-pi/2) b; rz(-f) a;
}
gate xx_minus_yy(t,f) a,b { x a; xx_plus_yy(t,f) a,b; x a; }
"""
#: The native gates of hqslib1.inc.
_QUANTINUUM = """
gate U1q(t,f) a { r(t,f) a; } gate Rz(t) a { rz(t) a; } gate RZZ(t) a,b { rzz(t) a,b; } gate ZZ a,b { rzz(pi/2) a,b; }
gate Rxxyyzz(t,f,l) a,b { rxx(t) a,b; ryy(f) a,b; rzz(l) a,b; }
"""
#: Braket writes only OpenQASM 3. In version 2, other toolkits give some of these names to other gates.
_BRAKET = """
gate i a { } gate si a { sdg a; } gate ti a { tdg a; } gate v a { sx a; } gate vi a { sxdg a; }
gate cnot a,b { cx a,b; } gate ccnot a,b,c { ccx a,b,c; } gate cv a,b { csx a,b; }
gate phaseshift(l) a { p(l) a; } gate cphaseshift(l) a,b { cp(l) a,b; }
gate cphaseshift00(l) a,b { negctrl(2) @ gphase(l) a,b; } gate cphaseshift01(l) a,b { negctrl @ p(l) a,b; }
gate cphaseshift10(l) a,b { negctrl @ p(l) b,a; } gate pswap(l) a,b { dcx a,b; p(l) b; cx a,b; }
gate xx(t) a,b { rxx(t) a,b; } gate yy(t) a,b { ryy(t) a,b; } gate zz(t) a,b { rzz(t) a,b; }
gate xy(t) a,b { xx_plus_yy(-t,0) a,b; } gate prx(t,f) a { r(t,f) a; }
gate gpi(f) a { x a; rz(2*f) a; } gate gpi2(f) a { r(pi/2,f) a; }
gate ms(f,g,t) a,b { rz(-f) a; rz(-g) b; rxx(t) a,b; rz(f) a; rz(g) b; }
"""


@cache
def built_in_gates(version: int) -> Mapping[str, Gate]:
    scope = Scope(2, remark=lambda topic, message: None)
    unroller = Unroller(spend=lambda calls: None)
    gates = {
        "U": Gate("U", ["θ", "φ", "λ"], ["a"], scope),
        "gphase": Gate("gphase", ["γ"], [], scope),
        # No gate, but Qiskit writes it inside the definition of `initialize`.
        "reset": Gate("reset", [], ["a"], scope),
    }
    for kind, info in GATES.items():
        gates[info.name] = Gate(info.name, ["θ"] * is_rotation(kind), ["a", "b"] if kind == Kind.CX else ["a"], scope)
    for statement in statements(_STANDARD + _QISKIT + _QUANTINUUM + (_BRAKET if version == 3 else "")):
        gate = parse_definition(statement, gates, scope, unroller.unrolled)
        gates[gate.name] = gate
    return gates
