from tests.planner.plant.frepple.models import BUCKETS, WEEKDAYS, imported, january, note

FLOWS = "operation,item,quantity\n"


def steps(result, product="Pin", quantity=10):
    """Each step's operation, machines and minutes."""
    return [
        (
            step.operation,
            [each.machine for each in step.options],
            (step.wait or step.options[0]).minutes(quantity),
        )
        for step in result.plant.find_product(product).steps
    ]


def recipe(result, product="Pin"):
    uses = result.plant.find_product(product).materials
    return {(each.material, each.per_unit, each.step or 1) for each in uses}


def test_a_routing_runs_by_priority_and_is_scaled_to_one_unit_of_what_it_yields(tmp_path):
    result = imported(
        tmp_path,
        operation="""name,type,owner,priority,duration,duration_per,posttime,sizemaximum
            Make,routing,,,,,02:00:00,50
            Dry,fixed_time,Make,20,06:00:00,,,
            Cut,time_per,Make,10,00:05:00,00:06:00,,""",
        operationmaterial=FLOWS + "Cut,Bar,-1\nCut,Blank,2\nDry,Blank,-2\nDry,Oil,-3\nDry,Pin,2",
    )
    assert steps(result) == [("Cut", ["Saw"], 35), ("Dry", [], 360), ("After Make", [], 120)]
    assert recipe(result) == {("Bar", 0.5, 1), ("Oil", 1.5, 2)}
    assert result.plant.find_product("Pin").largest_lot == 100


def test_dependencies_become_steps_that_run_side_by_side(tmp_path):
    result = imported(
        tmp_path,
        operation="""name,type,item,duration,duration_per
            Cut,fixed_time,Pin,600,
            Draw,fixed_time,,600,
            Forge,time_per,,,60
            Gauge,fixed_time,,600,""",
        operationdependency="""operation,blockedby,quantity,hard_safety_leadtime
            Cut,Forge,3,01:00:00
            Cut,Gauge,1,
            Forge,Draw,1,
            Gauge,Draw,1,""",
    )
    names = ["Draw", "Forge", "After Forge", "Gauge", "Cut"]
    assert [(e[0], e[2]) for e in steps(result)] == list(
        zip(names, [10, 30, 60, 10, 10], strict=True)
    )
    order = {1: (), 2: (1,), 3: (2,), 4: (1,), 5: (3, 4)}
    assert result.plant.find_product("Pin").predecessors() == order


def test_alternates_on_other_machines_are_a_choice_and_the_rest_are_named(tmp_path):
    result = imported(
        tmp_path,
        resource="name\nSaw\nLaser\nPress",
        operation="""name,type,item,priority,duration,effective_start
            Burn,fixed_time,Pin,2,1200,
            Cut,fixed_time,Pin,1,600,
            Stamp,fixed_time,Pin,3,60,
            Print,fixed_time,Pin,1,60,2028-01-01""",
        operationresource="operation,resource\nCut,Saw\nBurn,Laser\nStamp,Press",
        operationmaterial=FLOWS + "Cut,Bar,-1\nBurn,Bar,-1\nStamp,Sheet,-1",
    )
    (step,) = result.plant.find_product("Pin").steps
    assert {each.machine: each.minutes(1) for each in step.options} == {"Saw": 10, "Laser": 20}
    assert '"Stamp"' in note(result, "Alternate operations are kept only")
    assert '"Print"' in note(result, "effective start")


def test_a_part_handed_on_in_batches_overlaps_with_the_step_that_takes_it(tmp_path):
    result = imported(
        tmp_path,
        resource="name\nSaw\nForge",
        operation="name,type,item,duration_per\nCut,time_per,Pin,360\nHeat,time_per,Blank,60",
        operationresource="operation,resource\nCut,Saw\nHeat,Forge",
        operationmaterial="""operation,item,quantity,type,transferbatch
            Cut,Blank,-2,transfer_batch,4
            Heat,Blank,1,transfer_batch,4
            Heat,Bar,-1,start,""",
    )
    assert steps(result) == [("Heat", ["Forge"], 20), ("Cut", ["Saw"], 60)]
    assert result.plant.find_product("Pin").steps[0].transfer_batch == 2
    assert recipe(result) == {("Bar", 2, 1)}


def test_flows_that_the_tables_cannot_say_are_named(tmp_path):
    result = imported(
        tmp_path,
        operationmaterial="""operation,item,quantity,quantity_fixed,name,priority
            Cut,Brass,-1,,metal,2
            Cut,Steel,-1,,metal,1
            Cut,Blade,,-1,,
            Cut,Chips,0.1,,,""",
    )
    assert recipe(result) == {("Steel", 1, 1)}
    assert '"Brass"' in note(result, "alternate materials")
    assert '"Blade"' in note(result, "fixed quantity")
    assert '"Chips"' in note(result, "By-products")


def test_bought_items_keep_their_supplier_stock_and_open_purchases(tmp_path):
    result = imported(
        tmp_path,
        item="name,owner\nMetals,\nBar,Metals\nPin,",
        operationmaterial=FLOWS + "Cut,Bar,-1",
        buffer="item,location,onhand,minimum\nBar,Works,3,2\nBar,Yard,4,",
        itemsupplier="""item,supplier,leadtime,hard_safety_leadtime,sizeminimum,sizemultiple,priority
            Bar,Dealer,1 d,,,,2
            Metals,Mill,7 d,12:00:00,400,50,1""",
        purchaseorder="""reference,status,item,quantity,enddate
            P1,confirmed,Bar,5,2027-01-06
            P2,proposed,Bar,9,2027-01-06""",
    )
    (bar,), (purchase,) = result.plant.materials, result.plant.purchases
    assert (bar.supplier, bar.lead_time_days, bar.stock, bar.minimum) == ("Mill", 7.5, 7, 2)
    assert (bar.minimum_order, bar.order_multiple) == (400, 50)
    assert (purchase.name, purchase.quantity, purchase.arrives) == ("P1", 5, january(6))
    assert '"Dealer"' in note(result, "preferred supplier")
    assert '"Yard"' in note(result, "All locations are one plant")


def test_a_lot_under_way_arrives_and_keeps_its_machine_until_then(tmp_path):
    result = imported(
        tmp_path,
        manufacturingorder="""reference,status,operation,quantity,quantity_completed,startdate,enddate
            M1,confirmed,Cut,8,2,2027-01-03,2027-01-05
            M2,approved,Cut,9,,2027-01-07,2027-01-08""",
    )
    (purchase,), (stop,) = result.plant.purchases, result.plant.downtime
    assert (purchase.material, purchase.quantity, purchase.arrives) == ("Pin", 6, january(5))
    assert (stop.machine, stop.start, stop.end) == ("Saw", january(4), january(5))
    assert '"M2"' in note(result, "planned afresh")


def test_open_orders_are_ranked_and_due_when_they_must_be_shipped(tmp_path):
    result = imported(
        tmp_path,
        location="name,available\nWorks,Week\nShop,",
        calendarbucket=BUCKETS + WEEKDAYS,
        operation="""name,type,item,location,duration
            Cut,fixed_time,Pin,Works,600
            Ship,fixed_time,,Works,10:00:00""",
        operationmaterial=FLOWS + "Ship,Pin,-1",
        itemdistribution="item,location,origin,leadtime\nPin,Shop,Works,2 d",
        demand="""name,item,location,due,quantity,status,priority,operation
            Near,Pin,Works,2027-01-11,1,open,0,Ship
            Far,Pin,Shop,2027-01-11,1,quote,5,
            Old,Pin,Shop,2026-01-11,1,closed,1,""",
    )
    orders = [(each.name, each.rank, each.due) for each in result.plant.orders]
    assert orders == [("Near", 0, january(7, 14)), ("Far", 5, january(9))]
    assert '"closed" (1)' in note(result, "by status")


def test_an_order_whose_delivery_operation_does_the_work_takes_it_as_its_routing(tmp_path):
    result = imported(
        tmp_path,
        operation="name,type,duration\nJob,routing,\nCut,fixed_time,600\nCool,fixed_time,60",
        suboperation="operation,suboperation,priority\nJob,Cool,2\nJob,Cut,1",
        demand="name,item,due,quantity,operation\nA,Pin,2027-01-11,1,Job",
    )
    assert steps(result) == [("Cut", ["Saw"], 10), ("Cool", [], 1)]
