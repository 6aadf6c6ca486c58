OPENQASM 3.0;
include "stdgates.inc";
// crc 0.4.0
// flags: --optimize balanced -O2 --gates toffoli
// contract clean: inputs are unchanged and ancillas return to |0>
// bit order: the first qubit of a port is its least significant bit
// output power: power[0..2]
// uniform e: streamed through ancillas; Hadamards spread it over 2^3 values
// result e: e[0] to e[2], lowest first, after the inverse Fourier transform
qubit[3] power;
qubit[3] work;
bit[4] meas;
bit[3] e;
// uniform e[2:3]: work[0]
h work[0];
// measure fourier e[2:3]: work[0]
h work[0];
e[0] = measure work[0];
reset work[0];
// uniform e[0:2]: work[0..1]
h work[0];
h work[1];
// line 2: power
x work[1];
ccx work[1], work[0], work[2];
cx work[1], work[2];
cx work[2], power[0];
cx work[1], work[2];
cx work[2], power[1];
h work[2];
meas[3] = measure work[2];
if (meas[3]) cz work[1], work[0];
reset work[2];
x work[1];
ccx work[1], work[0], work[2];
cx work[1], work[2];
cx work[2], power[2];
cx work[1], work[2];
cx work[2], power[0];
cx work[2], power[1];
h work[2];
meas[3] = measure work[2];
if (meas[3]) cz work[1], work[0];
reset work[2];
// measure fourier e[0:2]: work[0..1]
if (e[0]) p(-pi/2) work[1];
h work[1];
e[1] = measure work[1];
reset work[1];
if (e[0]) p(-pi/4) work[0];
if (e[1]) p(-pi/2) work[0];
h work[0];
e[2] = measure work[0];
reset work[0];
