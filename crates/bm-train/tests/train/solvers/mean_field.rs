use bm_sampling::{Detail, Enumerator};
use bm_train::{Error, MeanFieldFit, MeanFieldSettings, Warning, mean_field};
use ising_core::{Model, Moments, sherrington_kirkpatrick, stream};

use super::{distance, table};

fn solve(data: &Moments, ridge: Option<f64>) -> Result<MeanFieldFit, Error> {
    let mut settings = MeanFieldSettings::default();
    settings.ridge = ridge;
    mean_field(data, &settings)
}

#[test]
fn two_units_follow_the_closed_form() {
    let (a, b, covariance, ridge) = (-0.6, 0.2, 0.15, 0.1);
    let found = solve(&Moments::new(&[a, b], &[covariance + a * b]).unwrap(), Some(ridge)).unwrap();
    let j = covariance / ((1.0 - a * a + ridge) * (1.0 - b * b + ridge) - covariance * covariance);
    let expected = [f64::atanh(a) - j * b, f64::atanh(b) - j * a, j];
    assert!(distance(found.model.parameters(), &expected) < 1e-14);
}

#[test]
fn its_error_is_of_second_order_in_the_couplings() {
    let errors = [0.02, 0.002].map(|spread| {
        let glass = sherrington_kirkpatrick(8, Some(spread), &mut stream(0, 0)).unwrap();
        let truth = Model::new(&[0.3; 8], glass.couplings()).unwrap();
        let mut enumerator = Enumerator::new(8).unwrap();
        let exact = enumerator.sum(&truth, 1.0, Detail::Moments).unwrap().moments().unwrap();
        distance(solve(&exact, Some(0.0)).unwrap().model.parameters(), truth.parameters())
    });
    assert!((80.0..125.0).contains(&(errors[0] / errors[1])), "{errors:?}");
}

#[test]
fn constant_and_duplicated_units_are_safe_and_named() {
    let rows = [("00000", 9), ("00010", 5), ("01101", 3), ("01111", 7), ("00001", 4), ("01100", 6)];
    let data = table(&rows).moments().unwrap();
    let found = solve(&data, None).unwrap();
    let mean_variance = data.means()[1..].iter().map(|m| 1.0 - m * m).sum::<f64>() / 4.0;
    assert!((found.ridge - 0.01 * mean_variance).abs() < 1e-15);
    assert_eq!(found.warnings, [Warning::ConstantUnits(vec![0])]);
    assert_eq!(found.limited_by_ridge, [1, 2]);
    assert!(found.model.fields()[0] < -2.0 && found.model.couplings()[..4] == [0.0; 4]);
    assert!((found.model.coupling(1, 2) * 2.0 * found.ridge - 1.0).abs() < 0.02);

    let Err(Error::SingularCovariances { suggested, .. }) = solve(&data, Some(0.0)) else {
        panic!("copies need a ridge");
    };
    assert!(solve(&data, Some(suggested)).is_ok());
    assert!(matches!(solve(&data, Some(f64::NAN)), Err(Error::Setting { .. })));
    let constant = table(&[("01", 3)]).moments().unwrap();
    assert_eq!(solve(&constant, None).unwrap_err(), Error::ConstantData);
}
