OPENQASM 3.0;
include "stdgates.inc";
// crc 0.4.0
// parameter q = 5
// flags: --optimize balanced -O2 --gates toffoli --keep-garbage
// contract garbage: inputs and ancillas may hold garbage until the inverse circuit undoes it
// garbage layout: aeddbe58
// bit order: the first qubit of a port is its least significant bit
// input a: a[0..5]
// output r: a[0..1], work[3]
qubit[6] a;
qubit[5] work;
bit[1] m0;
bit[1] m1;
bit[1] m2;
// line 8: r
x a[0];
x a[1];
cx a[3], a[1];
x a[4];
x a[5];
cx a[2], work[0];
ccx a[0], work[0], work[1];
cx a[3], work[1];
ccx a[1], work[1], work[2];
x work[2];
cx a[3], work[2];
ccx a[4], work[2], work[3];
ccx a[5], work[3], work[4];
cx work[3], a[5];
h work[3];
m2[0] = measure work[3];
if (m2 == 1) cz a[4], work[2];
reset work[3];
cx work[2], a[4];
x work[2];
cx a[3], work[2];
h work[2];
m1[0] = measure work[2];
if (m1 == 1) cz a[1], work[1];
reset work[2];
x a[1];
cx a[3], a[1];
cx work[1], a[1];
cx a[3], work[1];
h work[1];
m0[0] = measure work[1];
if (m0 == 1) cz a[0], work[0];
reset work[1];
x a[0];
cx work[0], a[0];
cx a[2], work[0];
x a[0];
cx a[4], a[0];
x a[1];
cx a[5], a[1];
x work[0];
cx a[4], work[0];
cx work[4], work[0];
ccx a[0], work[0], work[1];
cx a[4], work[1];
cx a[5], work[1];
ccx a[1], work[1], work[2];
x work[2];
cx a[5], work[2];
x a[1];
cx a[5], a[1];
cx work[1], a[1];
cx a[4], work[1];
cx a[5], work[1];
h work[1];
m0[0] = measure work[1];
if (m0 == 1) cz a[0], work[0];
reset work[1];
x a[0];
cx a[4], a[0];
cx work[0], a[0];
x work[0];
cx a[4], work[0];
cx work[4], work[0];
x work[0];
cx work[2], work[0];
ccx a[0], work[0], work[1];
ccx a[1], work[1], work[3];
cx work[1], a[1];
h work[1];
m0[0] = measure work[1];
if (m0 == 1) cz a[0], work[0];
reset work[1];
cx work[0], a[0];
x work[0];
cx work[2], work[0];
