//! Plants true poses, gives the modules noisy views of them, and looks at the bounds that come back.

use atms::Session;
use fastrand::Rng;

use crate::common::{ask, session};

type Vector = [f64; 3];
const AXES: [&str; 3] = ["x", "y", "z"];

struct Pose {
    turn: [Vector; 3],
    shift: Vector,
}

fn vector(rng: &mut Rng) -> Vector {
    [0; 3].map(|_| rng.f64() * 4.0 - 2.0)
}

fn dot(a: Vector, b: Vector) -> f64 {
    (0..3).map(|at| a[at] * b[at]).sum()
}

fn unit(v: Vector) -> Vector {
    v.map(|x| x / dot(v, v).sqrt())
}

fn cross(a: Vector, b: Vector) -> Vector {
    [0, 1, 2].map(|at| a[(at + 1) % 3] * b[(at + 2) % 3] - a[(at + 2) % 3] * b[(at + 1) % 3])
}

fn entries(name: &str, v: Vector) -> Vec<(String, f64)> {
    AXES.iter()
        .zip(v)
        .map(|(axis, x)| (format!("{name}{axis}"), x))
        .collect()
}

impl Pose {
    fn new(rng: &mut Rng) -> Pose {
        let first = unit(vector(rng));
        let second = unit(cross(first, vector(rng)));
        Pose {
            turn: [first, second, cross(first, second)],
            shift: vector(rng),
        }
    }

    fn turned(&self, v: Vector) -> Vector {
        self.turn.map(|row| dot(row, v))
    }

    fn moved(&self, p: Vector) -> Vector {
        [0, 1, 2].map(|at| self.turned(p)[at] + self.shift[at])
    }

    fn rotation(&self, name: &str) -> Vec<(String, f64)> {
        AXES.iter()
            .zip(self.turn)
            .flat_map(|(axis, row)| entries(&format!("{name}.{axis}"), row))
            .collect()
    }

    fn all(&self, name: &str) -> Vec<(String, f64)> {
        [
            self.rotation(name),
            entries(&format!("{name}."), self.shift),
        ]
        .concat()
    }
}

/// Uses the modules on views of `known`, and checks that the bounds hold `hidden` and are no wider than `width`.
fn check(
    uses: &str,
    known: &[Vec<(String, f64)>],
    noise: f64,
    hidden: &[(String, f64)],
    width: f64,
) -> Session {
    let views: String = known
        .concat()
        .iter()
        .map(|(name, x)| format!("{name} = {:.12} ± {noise}\n", x + noise / 2.0))
        .collect();
    let mut session = session(&format!("load geometry\ndo {{\n{views}{uses}\n}}"));
    assert_eq!(
        ask(&mut session, "focus")["consistent"],
        true,
        "{views}{uses}"
    );
    for (name, truth) in hidden {
        let (lo, hi) = session.value(name).unwrap().bounds().unwrap();
        assert!(
            lo <= *truth && *truth <= hi && hi - lo <= width,
            "{name} is {truth}, but is bounded by {lo} and {hi}\n{views}{uses}"
        );
    }
    session
}

#[test]
fn the_bounds_hold_the_true_pose_and_are_narrow_when_the_data_is() {
    let mut rng = Rng::with_seed(40);
    for noise in [1e-7, 1e-7, 1e-7, 1e-4, 1e-4, 0.05] {
        let m = Pose::new(&mut rng);
        let a = Pose::new(&mut rng);
        let p = vector(&mut rng);
        let u = unit(vector(&mut rng));
        let w = unit(cross(u, vector(&mut rng)));
        let width = 300.0 * noise;
        let points = [entries("p.", p), entries("q.", m.moved(p))];
        let first = [entries("u.", u), entries("v.", m.turned(u))];
        let second = [entries("w.", w), entries("t.", m.turned(w))];
        check(
            "use transform_point(m, p, q)",
            &[m.all("m"), points[0].clone()],
            noise,
            &points[1],
            width,
        );
        check(
            "use transform_point(m, p, q)",
            &[m.all("m"), points[1].clone()],
            noise,
            &points[0],
            width,
        );
        check(
            "use transform_vector(m, u, v)",
            &[m.rotation("m"), first[1].clone()],
            noise,
            &first[0],
            width,
        );
        check(
            "use transform_vector(m, u, v)",
            &first,
            noise,
            &m.rotation("m"),
            2.0,
        );
        check(
            "use transform_two_vectors(m, u, v, w, t)",
            &[first.concat(), second.concat()],
            noise,
            &m.rotation("m"),
            width,
        );
        check(
            "use transform_vector_and_point(m, u, v, p, q)",
            &[first.concat(), points.concat()],
            noise,
            &m.all("m"),
            20.0,
        );
        check(
            "use transform_vector_and_point(m, u, v, p, q)\nuse transform_two_vectors(m, u, v, w, t)",
            &[first.concat(), second.concat(), points.concat()],
            noise,
            &m.all("m"),
            width,
        );
        let columns = [0, 1, 2].map(|column| m.turned(a.turn.map(|row| row[column])));
        let b = Pose {
            turn: [0, 1, 2].map(|row| columns.map(|column| column[row])),
            shift: m.moved(a.shift),
        };
        for [known, also, hidden] in [
            [m.all("m"), a.all("a"), b.all("b")],
            [m.all("m"), b.all("b"), a.all("a")],
            [a.all("a"), b.all("b"), m.all("m")],
        ] {
            check(
                "use transform_pose(m, a, b)",
                &[known, also],
                noise,
                &hidden,
                width,
            );
        }
        let toward = unit([0, 1, 2].map(|at| m.moved(p)[at] - p[at]));
        check(
            "use direction(p, q, d)",
            &points,
            noise,
            &entries("d.", toward),
            width,
        );
        check(
            &format!("use close_points(p, near, {noise})"),
            &points[..1],
            noise,
            &entries("near.", p),
            width,
        );
        check(
            &format!("use close_vectors(u, near, {noise})"),
            &first[..1],
            noise,
            &entries("near.", u),
            width,
        );
        check(
            &format!("use close_scalars(p.x, near.x, {noise})"),
            &points[..1],
            noise,
            &entries("near.", p)[..1],
            width,
        );
    }
}

#[test]
fn one_pair_of_vectors_bounds_part_of_a_rotation() {
    let mut session = check(
        "use transform_vector(m, u, v)",
        &[
            entries("u.", [0.0, 0.0, 1.0]),
            entries("v.", [1.0, 0.0, 0.0]),
        ],
        1e-6,
        &[("m.xz".to_owned(), 1.0)],
        1e-4,
    );
    ask(&mut session, "expect abs(m.xx) < 0.01");
}

#[test]
fn the_arc_of_a_sum_or_an_overlap_holds_every_sample() {
    let mut rng = Rng::with_seed(41);
    for _ in 0..150 {
        let a = rng.i32(0..360);
        let b = rng.i32(0..360);
        let mut around = |x: i32| {
            format!(
                "{}deg to {}deg",
                (x - rng.i32(1..170)).rem_euclid(360),
                (x + rng.i32(1..170)).rem_euclid(360)
            )
        };
        let sine = f64::from(a).to_radians().sin();
        let script = format!(
            "angle a, b, c\na = {}\nb = {}\nc = a + b\nassume A: a = {}\nassume C: c = {}\nassume S: sin(a) = {sine:.6} ± 0.1\n",
            around(a),
            around(b),
            around(a),
            around(a + b)
        );
        ask(
            &mut session(&script),
            &format!("expect consistent\nexpect consistent under a = {a}deg, b = {b}deg"),
        );
    }
}
