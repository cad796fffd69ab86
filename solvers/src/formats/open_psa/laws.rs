//! The built-in laws of failure, and the means of deviates. Each takes its arguments in the order
//! of the format, and may say what is wrong with them.

type Value = Result<f64, &'static str>;

/// 1 − e^−x, with all its digits where x is small.
fn failed_by(exposure: f64) -> f64 {
    -(-exposure).exp_m1()
}

fn check_signs(arguments: &[f64]) -> Result<(), &'static str> {
    if arguments.iter().all(|&x| x >= 0.0) { Ok(()) } else { Err("takes no negative argument") }
}

/// From a failure rate and a time.
pub(super) fn exponential(arguments: &[f64]) -> Value {
    check_signs(arguments)?;
    Ok(failed_by(arguments[0] * arguments[1]))
}

/// From a probability of failure on demand, a failure rate, a repair rate and a time.
pub(super) fn glm(arguments: &[f64]) -> Value {
    check_signs(arguments)?;
    let &[on_demand @ ..=1.0, failure, repair, time] = arguments else {
        return Err("takes a probability first");
    };
    let rate = failure + repair;
    let in_the_long_run = if rate == 0.0 { 0.0 } else { failure / rate };
    Ok((in_the_long_run * failed_by(rate * time) + on_demand * (-rate * time).exp()).min(1.0))
}

/// From a scale, a shape, a shift of time and a time.
pub(super) fn weibull(arguments: &[f64]) -> Value {
    check_signs(arguments)?;
    match *arguments {
        [scale, shape, shift, time] if scale > 0.0 && shape > 0.0 => {
            Ok(failed_by(((time - shift).max(0.0) / scale).powf(shape)))
        }
        _ => Err("needs a scale and a shape above 0"),
    }
}

/// From a failure rate, perhaps a repair rate, the time between tests, the time of the first test,
/// and a time. Tests take no time and miss nothing. At the moment of a test, it has not happened yet.
pub(super) fn periodic_test(arguments: &[f64]) -> Value {
    check_signs(arguments)?;
    let (failure, repair, period, first, time) = match *arguments {
        [failure, period, first, time] => (failure, None, period, first, time),
        [failure, repair, period, first, time] => (failure, Some(repair), period, first, time),
        _ if arguments.len() == 11 => {
            return Err("with 11 arguments is not supported; it takes 4 or 5");
        }
        _ => return Err("takes 4 or 5 arguments"),
    };
    if period == 0.0 {
        return Err("needs a time between tests above 0");
    }
    if time <= first {
        return Ok(failed_by(failure * time));
    }
    let since_test = Some((time - first) % period).filter(|&rest| rest > 0.0).unwrap_or(period);
    let Some(repair) = repair else { return Ok(failed_by(failure * since_test)) };

    // A test starts the repair of a failed component. If the component is down with probability u
    // at a test, it is down with probability `fails + u * (1 - fails - recovers)` some time later.
    let after = |time: f64| {
        let gap = (repair - failure).abs();
        let spread = if gap == 0.0 { time } else { failed_by(gap * time) / gap };
        (failed_by(failure * time), repair * (-failure.min(repair) * time).exp() * spread)
    };
    let (fails, recovers) = after(period);
    let steady = if fails == 0.0 { 0.0 } else { fails / (fails + recovers) };
    let periods = ((time - first - since_test) / period).round();
    let at_test =
        steady + (1.0 - fails - recovers).powf(periods) * (failed_by(failure * first) - steady);
    let (fails, recovers) = after(since_test);
    Ok((fails + at_test * (1.0 - fails - recovers)).clamp(0.0, 1.0))
}

/// From the mean, an error factor and its confidence; or from the mean and the standard deviation
/// of the logarithm.
pub(super) fn lognormal_mean(arguments: &[f64]) -> Value {
    if let [location, deviation] = *arguments {
        return Ok((normal_mean(&[location, deviation])? + deviation * deviation / 2.0).exp());
    }
    check_signs(arguments)?;
    Ok(arguments[0])
}

/// From the lower and the upper bound.
pub(super) fn uniform_mean(arguments: &[f64]) -> Value {
    let (low, high) = (arguments[0], arguments[1]);
    if low <= high { Ok(low.midpoint(high)) } else { Err("takes its lower bound first") }
}

/// From the mean and the standard deviation.
pub(super) fn normal_mean(arguments: &[f64]) -> Value {
    if arguments[1] >= 0.0 { Ok(arguments[0]) } else { Err("takes no negative deviation") }
}

/// From a shape and a scale.
pub(super) fn gamma_mean(arguments: &[f64]) -> Value {
    check_signs(arguments)?;
    Ok(arguments[0] * arguments[1])
}

/// From its two shapes.
pub(super) fn beta_mean(arguments: &[f64]) -> Value {
    check_signs(arguments)?;
    Ok(arguments[0] / (arguments[0] + arguments[1]))
}

/// From the lowest bound, and then each bin's upper bound and value.
pub(super) fn histogram_mean(arguments: &[f64]) -> Value {
    let (mut bound, mut sum) = (arguments[0], 0.0);
    for bin in arguments[1..].chunks_exact(2) {
        if bin[0] <= bound {
            return Err("needs bounds that rise");
        }
        sum += (bin[0] - std::mem::replace(&mut bound, bin[0])) * bin[1];
    }
    Ok(sum / (bound - arguments[0]))
}
