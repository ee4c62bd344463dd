import pytest

from batchplant.errors import InputError
from batchplant.files.networks import find_network, load_network
from tests.scheduling.networks import NETWORKS, network


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("FeedB: 0.5, FeedC: 0.5", "FeedB: 0.5, FeedC: 0.4", r"line 22.*Reaction1.*sum to 1, got 0\.9"),
        ("{HotA: 0.4,", "{HotAA: 0.4,", r'line 28.*unknown state "HotAA". Did you mean "HotA"'),
        ("      Heater: {max_batch: 100, time: 0.667, time_per_mass: 0.00667}\n", "", "no unit.*Heating"),
        ("Heater: {", "Heater: {min_batch: 101, ", "min_batch must not exceed max_batch"),
        ("time: 0.667, time_per_mass: 0.00667", "time: 0", "must take some time"),
        ("HotA: {capacity: 100}", "HotA: {capacity: 100, initial: 101}", "initial must not exceed capacity"),
        ("FeedA: {initial: unlimited}", "FeedA: {}", "no task makes it"),
        ("FeedA: {initial: unlimited}", "FeedA: {initial: unlimited, price: 1}", "cannot have a price"),
        ("FeedA: {initial: unlimited}", "FeedA: {initial: plenty}", 'a number or "unlimited"'),
        ("capacity: 150", "capasity: 150", 'Did you mean "capacity"'),
        ("tasks:", "changeovers: {Reactor: 1}\ntasks:", 'no task runs on the unit "Reactor". Did you mean'),
        ("tasks:", "changeovers: {Still: {Heating: {}}}\ntasks:", '"Still" runs no task "Heating"'),
        ("tasks:", "changeovers: {Still: -1}\ntasks:", "Still.*at least 0"),
        ("tasks:", "orders: [{state: product1, amount: 1, due: 1}]\ntasks:", 'Did you mean "Product1"'),
        ("tasks:", "orders: [{state: FeedA, amount: 1, due: 1}]\ntasks:", "cannot be ordered"),
        ("tasks:", "orders: [{state: Product1, amount: 1, due: 9}]\ntasks:", "after the horizon of 8"),
    ],
)
def test_a_broken_network_names_its_fault(tmp_path, old, new, message):
    path = tmp_path / "broken.yaml"
    path.write_text((NETWORKS / "kondili.yaml").read_text().replace(old, new))
    with pytest.raises(InputError, match=f"broken.yaml.*{message}"):
        load_network(path)


@pytest.mark.parametrize(
    ("targets", "message"),
    [({"FeedA": 1}, "is a feed"), ({"product1": 1}, 'Did you mean "Product1"'), ({"HotA": -1}, "from 0")],
)
def test_a_wrong_target_is_refused(targets, message):
    with pytest.raises(InputError, match=message):
        network("kondili").check_targets(targets)


def test_the_fingerprint_in_stored_regions_still_holds():
    assert network("kondili").fingerprint() == "4602fd03b901eb0e"


def test_a_folder_gives_its_one_network(tmp_path):
    (tmp_path / "README.md").touch()
    assert find_network(tmp_path) is None
    (tmp_path / "a.yml").touch()
    assert find_network(tmp_path) == tmp_path / "a.yml"
    (tmp_path / "b.yaml").touch()
    with pytest.raises(InputError, match=r"a\.yml, b\.yaml"):
        find_network(tmp_path)
