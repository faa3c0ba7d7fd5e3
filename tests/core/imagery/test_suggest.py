import pytest

from core.imagery.suggest import likely_classes


@pytest.mark.parametrize(
    ("names", "classes"),
    [
        ("T0,T1,T2", "T1,T2"),
        ("Rest,BAD_blink,a,b", "a,b"),
        ("768,769,770,1023", "769,770"),
        ("beep,cross,left hand,right hand,feet", "feet,left hand,right hand"),
        ("eyes open,eyes closed", ""),
        ("1,2,3", ""),
        ("T0,T1", ""),
    ],
)
def test_classes_are_suggested_only_where_the_names_tell(names, classes):
    counts = dict.fromkeys(names.split(","), 20) | {"left the room": 1}
    assert ",".join(likely_classes(counts)) == classes
