const IDENTITY = mat3x3f(1, 0, 0, 0, 1, 0, 0, 0, 1);

fn cofactorOf(matrix: mat3x3f) -> mat3x3f {
  return mat3x3f(cross(matrix[1], matrix[2]), cross(matrix[2], matrix[0]), cross(matrix[0], matrix[1]));
}

fn contract(a: mat3x3f, b: mat3x3f) -> f32 {
  return dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2]);
}

// matrix⁻¹ · vector, by Cramer's rule.
fn solve(matrix: mat3x3f, vector: vec3f) -> vec3f {
  return vector * cofactorOf(matrix) / determinant(matrix);
}
