"""All the fault-tolerant models, for one workload."""

from dataclasses import dataclass

from crandall.backends.estimates.census import Census
from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.machines import Machines, Physical, machines, physical
from crandall.backends.estimates.storage import cold_qubits
from crandall.backends.estimates.surface_code import SurfaceCode, Workload, surface_code


@dataclass(frozen=True)
class Estimate:
    """`surface_code` is the paper's model, which has a magic state always at hand. The others wait for factories."""

    hardware: Hardware
    surface_code: SurfaceCode
    physical: Physical
    machines: Machines


def estimate(load: Workload, demand: Demand, hardware: Hardware) -> Estimate:
    return Estimate(hardware, surface_code(load, hardware), physical(demand, hardware), machines(demand, hardware))


def workload_of(census: Census) -> Workload:
    total, early = census.total, census.before_first_t()
    return Workload(total.qubits, total.t_count, total.t_depth, early["cx"], early["h"])


def demand_of(census: Census) -> Demand:
    """A Toffoli of a look-up takes one step. Any other takes two, as an adder's way back is as long as its way up."""
    total = census.total
    demand = Demand(
        qubits=total.qubits,
        toffolis=total.and_count,
        steps=2 * total.and_count - census.look_up_ands,
        layers=total.t_depth,
        cold_qubits=0 if census.borrows else cold_qubits(census.procedure, census.held_qubits),
        own_error=census.own_error,
    )
    return demand.with_rotations(total.rotations)
