import pytest
from pytest import approx

from rackprint import InputError

DEVICES = """\
Name,Status,Tenant,Site,Role,Manufacturer,Type,ID,Cluster,Average power W
hv1,Active,Acme,Lyon,Hypervisor,Dell,R640,1,prod,300
,Active,,Lyon,ToR Switch,Arista,7050,2,,150
,Inventory,,Lyon,Core Switch,Arista,7050,3,,
nas,Active,Acme,Lyon,Storage,NetApp,A250,4,,500
pp1,Active,,Lyon,Patch Panel,Panduit,48,5,,
next,Planned,,Lyon,Server,Dell,R660,6,,
thing,Active,,Lyon,Appliance,Acme,X,7,,
con,Active,,Lyon,Console Server,Opengear,X,8,,
"""


def vm(number, **fields):
    return {
        "id": number,
        "url": f"/api/virtualization/virtual-machines/{number}/",
        "name": f"vm{number}",
        "status": {"value": "active", "label": "Actif"},
        "site": None,
        "cluster": {"id": 1, "name": "prod"},
        "tenant": {"name": "Acme"},
        "vcpus": 0.5,
        "memory": 2048,
        "disk": 40,
        "custom_fields": {"app": "shop"},
        "last_updated": "2025-01-01T00:00:00Z",
    } | fields


def page(*results, count=None):
    return {"count": count or len(results), "next": None, "previous": None, "results": results}


def table(memory_header, memory, disk_header, disk):
    header = f"Name,Status,Cluster,VCPUs,{memory_header},{disk_header}"
    return {"vms.csv": f"{header}\nvm1,Active,prod,2.00,{memory},{disk}\n"}


@pytest.mark.parametrize(
    ("files", "ram_gb", "storage_gb"),
    [
        (table("Memory (MB)", 4096, "Disk (GB)", 40), 4, 40),
        (table("Memory (MB)", "4.096", "Disk (MB)", '"40,000"'), 4, 40),
        (table("Memory (MB)", 4096, "Disk", "2.05 TB"), 4, 2050),
        (table("Memory", "4.10 GB", "Disk", "512 MB"), 4100 / 1024, 0.512),
        (table("Memory", "4.00 GiB", "Disk", "1.00 GiB"), 4, 1.073741824),
        ({"vms.json": page(vm(1))}, 2, 40),
        ({"vms.json": [vm(1, disk=40000, serial="")]}, 2, 40),
    ],
)
def test_sizes_in_every_version(load, files, ram_gb, storage_gb):
    estate = load(files)
    assert estate.column("ram_gb") + estate.column("storage_gb") == approx([ram_gb, storage_gb])


def test_an_inferred_disk_unit_is_named_and_can_be_set(load):
    files = {"vms.json": page(vm(1))}
    assert "disk_unit" in load(files).note("GB is assumed").remedy
    estate = load(files, options={"disk_unit": "MB"})
    assert (estate.column("storage_gb"), estate.notes("disk unit")) == ([0.04], [])


def test_an_ambiguous_disk_unit_is_refused(load):
    with pytest.raises(InputError, match=r"row 2, disk: The disk unit is ambiguous.*disk_unit"):
        load(table("Memory (MB)", 4096, "Disk", 40))


def test_a_partial_page_is_named_until_all_are_given(load):
    first = {"1.json": page(vm(1), vm(2), count=3)}
    assert "2 of 3 VMs" in load(first).note("partial-export").message
    estate = load(first | {"2.json": page(vm(2), vm(3), count=3)})
    assert (estate.column("id"), estate.notes("partial-export")) == (["vm1", "vm2", "vm3"], [])


def test_no_sizes_is_an_error_that_names_the_partial_page_too(load):
    with pytest.raises(InputError, match=r"(?s)No size.*1 of 9 VMs"):
        load({"vms.json": page(vm(1, vcpus=None, memory=None, disk=None), count=9)})


def test_statuses_old_and_new(load):
    statuses = [{"value": "offline"}, {"value": 0, "label": "Offline"}, {"value": "planned"}]
    vms = [vm(number, status=status) for number, status in enumerate(statuses)]
    estate = load({"vms.json": page(*vms, vm(3))}, options={"application": "app"})
    assert estate.by_id("vcpu") == {"vm0": 0, "vm1": 0, "vm3": 0.5}
    assert set(estate.column("application")) == {"shop"}


def test_devices_take_their_kind_and_place(load):
    estate = load({"devices.csv": DEVICES, "vms.json": page(vm(1))})
    assert {
        name: (item.kind, item.pool, item.tenant, item.shared, item.spare, item.average_power_w)
        for name, item in estate.equipment.items()
    } == {
        "hv1": ("server", "prod", None, False, False, 300),
        "#2": ("network", None, None, True, False, 150),
        "#3": ("network", None, None, True, True, None),
        "nas": ("storage", None, "Acme", False, False, 500),
        "con": ("network", None, None, True, False, None),
    }
    assert (estate.pools["prod"].site, estate.column("pool")) == ("Lyon", ["prod"])
    assert estate.note("role is not recognised").subjects == ("thing (appliance)",)
    assert estate.note("no-host-sizes").subjects == ("con",)
    assert not estate.notes("no-hosts")


def test_roles_can_be_named(load):
    roles = {"Appliance": "server", "Storage": "ignore"}
    equipment = load({"devices.csv": DEVICES}, options={"roles": roles}).equipment
    assert (equipment["thing"].kind, "nas" in equipment) == ("server", False)


def test_old_device_json_and_a_vm_on_a_lone_host(load):
    device = {
        "id": 1,
        "name": "box",
        "device_type": {"model": "R640", "manufacturer": {"name": "Dell"}},
        "device_role": {"name": "Server"},
        "site": {"name": "Lyon"},
        "status": {"value": "active"},
        "custom_fields": {"cores": 16},
    }
    guest = vm(1, cluster=None, device={"name": "box"})
    estate = load({"devices.json": page(device), "vms.json": page(guest)})
    box = estate.equipment["box"]
    assert (box.brand, box.cores, box.pool, estate.column("pool")) == ("Dell", 16, "box", ["box"])


def test_translated_headers_are_read_once_named(load):
    files = {"vms.csv": "Nom;Statut;Cluster;VCPUs;Mémoire\nvm1;Actif;prod;0,50;1024\n"}
    columns = {"name": "Nom", "status": "Statut", "memory": "Mémoire"}
    estate = load(files, reader="netbox", columns=columns)
    assert (estate.by_id("vcpu"), estate.column("ram_gb")) == ({"vm1": 0.5}, [1])
    assert estate.note("no standard status").count == 1


def test_a_second_snapshot_is_not_used_and_the_warning_says_so(load):
    header = "Name,Status,Cluster,VCPUs,Memory (MB)\n"
    months = {f"{n}.csv": f"{header}vm1,Active,prod,{n},1024\n" for n in (1, 2)}
    estate = load(months, reader="netbox")
    assert estate.column("vcpu") == [1]
    assert "date in its name" in estate.note("other rows are ignored").remedy


def test_with_no_id_column_a_vm_in_two_files_counts_once(load):
    first = "Name,Status,Cluster,VCPUs,Memory (MB)\nvm1,Active,prod,1,1024\n"
    estate = load({"a.csv": first, "b.csv": first + "vm1,Active,test,4,1024\n"}, reader="netbox")
    assert estate.column("vcpu") == [1, 4]


def devices(*roles, model="X"):
    rows = (f"d{n},Active,Lyon,{role},Acme,{model},100,Xeon\n" for n, role in enumerate(roles))
    return "Name,Status,Site,Role,Manufacturer,Type,average_power_w,cpu_model\n" + "".join(rows)


@pytest.mark.parametrize(
    ("role", "kind"),
    [
        ("IBM Power Server", "server"),
        ("Patch Management Server", "server"),
        ("PowerStore Storage", "storage"),
        ("Disk Shelf", "storage"),
        ("Chassis Switch", "network"),
        ("Blade Chassis", None),
        ("Switched PDU", None),
        ("Power Shelf", None),
        ("Virtual Router", None),
    ],
)
def test_a_role_gives_the_kind_or_a_warning_with_the_power(load, role, kind):
    estate = load({"devices.csv": devices("Server", role)})
    found = [(item.role, item.kind, item.cpu_model) for item in estate.study.equipment[1:]]
    assert found == ([(role, kind, "Xeon")] if kind else [])
    warnings = [(n.level, "100 W" in n.message) for n in estate.notes("left-out")]
    assert warnings == ([] if kind else [("warning", True)])


def test_a_device_that_is_a_vm_is_left_out(load):
    files = {"a.csv": devices("Server"), "b.csv": devices("Router", model="Virtual Machine")}
    files["b.csv"] = files["b.csv"].replace("d0", "vr")
    assert list(load(files).equipment) == ["d0"]


def test_vms_with_a_type_are_not_devices(load):
    text = "Name,Type,Role,Status,Cluster,VCPUs,Memory\nvm1,small,,Active,prod,2.00,4.00 GiB\n"
    estate = load({"vms.csv": text})
    assert (estate.by_id("vcpu"), estate.equipment) == ({"vm1": 2}, {})


def test_cursor_pages_are_partial_until_one_has_no_next(load):
    first = {"1.json": page(vm(1)) | {"count": None, "next": "/api/?start=2"}}
    assert "`next`" in load(first).note("partial-export").remedy
    assert not load(first | {"2.json": page(vm(2)) | {"count": None}}).notes("partial-export")


def test_gb_can_be_declared_binary(load):
    files = table("Memory (MB)", 4096, "Disk", "1.00 GB")
    assert "DISK_BASE_UNIT" in load(files).note("assumed to be decimal").remedy
    assert load(files, options={"disk_unit": "MiB"}).column("storage_gb") == approx([1.073741824])
