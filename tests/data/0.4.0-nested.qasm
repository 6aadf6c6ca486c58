OPENQASM 3.0;
include "stdgates.inc";
// crc 0.4.0
// flags: --optimize balanced -O2 --gates toffoli
// contract clean: inputs are unchanged and ancillas return to |0>
// bit order: the first qubit of a port is its least significant bit
// input a: a[0..2], promised to be below 5
// inout x: x_[0..2], promised to be below 5
def erase_and(qubit left, qubit right, qubit target) {
bit[1] m0;
h target;
m0[0] = measure target;
if (m0 == 1) cz left, right;
reset target;
}
def x_add_y_on_4_bits(qubit[11] q) {
cx q[4], q[7];
cx q[4], q[0];
ccx q[0], q[7], q[8];
cx q[4], q[8];
cx q[5], q[8];
cx q[5], q[1];
ccx q[1], q[8], q[9];
cx q[5], q[9];
cx q[6], q[9];
cx q[6], q[2];
ccx q[2], q[9], q[10];
cx q[6], q[10];
cx q[10], q[3];
cx q[6], q[10];
erase_and(q[2], q[9], q[10]);
cx q[6], q[2];
cx q[9], q[2];
cx q[5], q[9];
cx q[6], q[9];
erase_and(q[1], q[8], q[9]);
cx q[5], q[1];
cx q[8], q[1];
cx q[4], q[8];
cx q[5], q[8];
erase_and(q[0], q[7], q[8]);
cx q[4], q[0];
cx q[7], q[0];
cx q[4], q[7];
}
def x_subtract_5_on_4_bits(qubit[7] q) {
cx q[0], q[4];
x q[4];
x q[1];
ccx q[1], q[4], q[5];
x q[5];
ccx q[2], q[5], q[6];
x q[6];
cx q[6], q[3];
x q[6];
erase_and(q[2], q[5], q[6]);
cx q[5], q[2];
x q[5];
erase_and(q[1], q[4], q[5]);
x q[1];
cx q[4], q[1];
cx q[0], q[4];
x q[4];
x q[0];
}
def x_add_0_or_5_on_3_bits(qubit[7] q) {
cx q[3], q[4];
cx q[3], q[0];
ccx q[0], q[4], q[5];
cx q[3], q[5];
ccx q[1], q[5], q[6];
cx q[3], q[6];
cx q[6], q[2];
cx q[3], q[6];
erase_and(q[1], q[5], q[6]);
cx q[5], q[1];
cx q[3], q[5];
erase_and(q[0], q[4], q[5]);
cx q[3], q[0];
cx q[4], q[0];
cx q[3], q[4];
}
def flag_xor_x_below_y_on_3_bits(qubit[11] q) {
cx q[4], q[7];
cx q[4], q[0];
x q[0];
ccx q[0], q[7], q[8];
cx q[4], q[8];
cx q[5], q[8];
cx q[5], q[1];
x q[1];
ccx q[1], q[8], q[9];
cx q[5], q[9];
cx q[6], q[9];
cx q[6], q[2];
x q[2];
ccx q[2], q[9], q[10];
cx q[6], q[10];
cx q[10], q[3];
cx q[6], q[10];
erase_and(q[2], q[9], q[10]);
cx q[6], q[2];
x q[2];
cx q[5], q[9];
cx q[6], q[9];
erase_and(q[1], q[8], q[9]);
cx q[5], q[1];
x q[1];
cx q[4], q[8];
cx q[5], q[8];
erase_and(q[0], q[7], q[8]);
cx q[4], q[0];
x q[0];
cx q[4], q[7];
}
def undo_x_1_on_1_bits(qubit[1] q) {
x q[0];
}
def x_add_y_mod_5(qubit[11] q) {
let _1 = q[0:2] ++ q[6:6] ++ q[3:5] ++ q[7:10];
x_add_y_on_4_bits(_1);
let _2 = q[0:2] ++ q[6:9];
x_subtract_5_on_4_bits(_2);
x_add_0_or_5_on_3_bits(_2);
flag_xor_x_below_y_on_3_bits(_1);
undo_x_1_on_1_bits(q[6:6]);
}
def x_add_a(qubit[11] q) {
x_add_y_mod_5(q);
}
def the_program(qubit[11] q) {
let _1 = q[3:5] ++ q[0:2] ++ q[6:10];
x_add_a(_1);
}
def crc_add(qubit[3] a, qubit[3] x_, qubit[5] work) {
let _1 = a[0:2] ++ x_[0:2] ++ work[0:4];
the_program(_1);
}
qubit[3] a;
qubit[3] x_;
qubit[5] work;
crc_add(a, x_, work);
