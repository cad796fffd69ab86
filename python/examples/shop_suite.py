"""The suite for polluting_tests.py. Some of its tests forget to clean up."""

settings = {"tax": 0.25, "has_coupon": False, "accepts_coupons": False}


def total(price: float) -> float:
    discount = 10 if settings["has_coupon"] and settings["accepts_coupons"] else 0
    return (price - discount) * (1 + settings["tax"])


def test_nothing_is_free() -> None:
    assert total(50) > 0


def test_coupon_is_noted() -> None:
    settings["has_coupon"] = True
    assert total(100) <= 125


def test_dearer_costs_more() -> None:
    assert total(60) > total(50)


def test_export_has_no_tax() -> None:
    settings["tax"] = 0
    assert total(100) <= 100


def test_total_is_a_number() -> None:
    assert total(20) < float("inf")


def test_sale_accepts_coupons() -> None:
    settings["accepts_coupons"] = True
    assert total(100) <= 125


def test_total() -> None:
    assert total(100) == 125
