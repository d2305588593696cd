import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from attitude_estimation._algebra import kalman, matrix, quaternion
from attitude_estimation._algebra.decomposition import floor_eigenvalues, singular_vectors
from attitude_estimation._analysis.angles import roll_pitch_yaw
from attitude_estimation._kernel import KERNELS

vectors = st.tuples(*[st.floats(-4, 4)] * 3)
matrices = st.tuples(vectors, vectors, vectors)
rotations = st.one_of(vectors, st.sampled_from([(np.pi, 0, 0), (0, np.pi, 0), (0, 0, np.pi)])).map(
    Rotation.from_rotvec
)


def assert_same_rotation(q, rotation, tolerance=1e-12):
    assert (Rotation.from_quat(q) * rotation.inv()).magnitude() < tolerance


@given(rotations, rotations, vectors)
def test_quaternions_match_scipy(a, b, v):
    q = tuple(a.as_quat())
    assert_same_rotation(quaternion.multiply(q, tuple(b.as_quat())), a * b)
    assert_allclose(quaternion.rotate(q, v), a.apply(v), atol=1e-12)
    assert_allclose(quaternion.unrotate(q, v), a.inv().apply(v), atol=1e-12)
    assert_allclose(quaternion.to_matrix(q), a.as_matrix(), atol=1e-12)
    assert_same_rotation(quaternion.from_matrix(a.as_matrix()), a)
    assert_same_rotation(Rotation.from_rotvec(quaternion.log(q)).as_quat(), a)


@given(vectors, st.sampled_from([0.0, 1e-9, 1e-3, 0.015, 0.02, 1.0]))
def test_exp_is_exact_on_both_sides_of_its_series(v, factor):
    assert_same_rotation(
        quaternion.exp(v, factor), Rotation.from_rotvec(factor * np.array(v)), 1e-14
    )


@given(rotations)
def test_onto_up_points_any_direction_up(rotation):
    v = rotation.apply([0, 0, 2.0])
    assert_allclose(Rotation.from_quat(quaternion.onto_up(tuple(v))).apply(v), [0, 0, 2], atol=1e-6)


@given(st.floats(-3, 3), st.one_of(st.floats(-1.5, 1.5), st.just(np.pi / 2)), st.floats(-3, 3))
def test_euler_angles_rebuild_the_rotation(roll, pitch, yaw):
    rotation = Rotation.from_euler("xyz", [roll, pitch, yaw])
    angles = roll_pitch_yaw(rotation.as_quat()[None])[:, 0]
    assert_same_rotation(Rotation.from_euler("xyz", angles).as_quat(), rotation, 1e-9)
    assert angles[1] == pytest.approx(pitch, abs=1e-9)


@given(matrices, matrices)
def test_matrices_match_numpy(a, b):
    left, symmetric = np.array(a), np.array(b) + np.array(b).T
    assert_allclose(matrix.product(a, b), left @ b, atol=1e-12)
    assert_allclose(matrix.congruent(a, symmetric), left @ symmetric @ left.T, atol=1e-11)
    if abs(np.linalg.det(left)) > 1e-3:
        assert_allclose(left @ matrix.inverse(a), np.eye(3), atol=1e-9)


@given(matrices)
def test_decompositions_match_numpy(m):
    u, scaled = map(np.array, singular_vectors(m))
    assert_allclose(u.T @ scaled, m, atol=1e-10)
    assert_allclose(np.linalg.norm(scaled, axis=1), np.linalg.svd(m)[1], atol=1e-9)
    values, axes = np.linalg.eigh(matrix.symmetric(m))
    floored = axes * np.maximum(values, -0.5) @ axes.T
    assert_allclose(floor_eigenvalues(matrix.symmetric(m), -0.5), floored, atol=1e-8)


@pytest.mark.parametrize("form", [lambda f: f, KERNELS.get], ids=["numpy", "loops"])
def test_both_forms_of_the_kalman_steps_are_the_textbook_ones(form):
    random, k = np.random.default_rng(0), kalman.kalman([1.0] * 7, moving=3, measurements=4)
    for array in (k.x, k.f, k.h, k.y, k.p, k.r):
        array[:] = random.normal(size=array.shape)
    k.p[:], k.r[:], k.q[:] = k.p @ k.p.T, k.r @ k.r.T, random.random(7)
    f, h = np.vstack([k.f, np.eye(7)[3:]]), k.h[:3]
    p = f @ k.p @ f.T + np.diag(k.q)
    gain = p @ h.T @ np.linalg.inv(h @ p @ h.T + k.r[:3, :3])
    x = k.x + gain @ (k.y[:3] - h @ k.x)

    form(kalman.predict)(k)
    form(kalman.correct)(k, 3)

    assert_allclose(k.x, x, atol=1e-10)
    assert_allclose(k.p, (np.eye(7) - gain @ h) @ p, atol=1e-10)
