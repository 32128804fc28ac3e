"""The jobs of a plan, also of one that was stored before plans listed them."""

from millwatch_planner.plant.model import Order, Plant
from millwatch_planner.plant.plan import Job, Plan


def plain_job(order: Order) -> Job:
    """The whole of an order as one job, with no scrap and no draws."""
    return Job(
        name=order.name,
        order=order.name,
        product=order.product,
        quantity=order.quantity,
        due=order.due,
        release=order.release,
        customer=order.customer,
        priority=order.priority,
    )


def jobs_of(plant: Plant, plan: Plan) -> tuple[Job, ...]:
    """A plan's jobs. In a plan of 0.1.0, each order and each batch is one."""
    if plan.jobs or plan.allocations:
        return plan.jobs
    return tuple(map(plain_job, (*plant.orders, *plan.batches)))
