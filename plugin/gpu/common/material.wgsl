// The fixed corotated material, ψ = μ |F − R|² + λ (J − 1)² / 2.

struct Response {
  // The first Piola-Kirchhoff stress.
  stress: mat3x3f,
  energy: f32,
}

// R comes without a decomposition. The sum t of F's singular values, the smallest taking the sign of J, is the
// largest root of p(t) = (t² − |F|²)² − 8 J t − 4 |cof F|², and R = ∂t/∂F. That R is a rotation also where J < 0,
// so an inverted point is pushed back out.
fn polarRotation(f: mat3x3f, cofactor: mat3x3f, volumeRatio: f32) -> mat3x3f {
  let norm = contract(f, f);
  let cofactorNorm = contract(cofactor, cofactor);

  // Newton's method from an upper bound falls monotonically. `slope` is p′ / 4, which vanishes where R is ambiguous.
  var trace = sqrt(3 * norm);
  var slope = 0.0;
  let leastSlope = 1e-4 * norm * trace + 1e-12;
  for (var iteration = 0; iteration < 16; iteration++) {
    let excess = trace * trace - norm;
    slope = max(trace * excess - 2 * volumeRatio, leastSlope);
    let fall = (0.25 * excess * excess - (2 * volumeRatio * trace + cofactorNorm)) / slope;
    if (!(fall > 3e-7 * trace)) {
      break;
    }
    trace -= fall;
  }
  return ((trace * trace + norm) * f + 2 * trace * cofactor - 2 * (f * transpose(f) * f)) * (1 / slope);
}

fn materialResponse(deformationGradient: mat3x3f, mu: f32, lambda: f32) -> Response {
  let cofactor = cofactorOf(deformationGradient);
  let volumeRatio = dot(deformationGradient[0], cofactor[0]);
  let strain = deformationGradient - polarRotation(deformationGradient, cofactor, volumeRatio);
  let dilation = volumeRatio - 1;
  return Response(
    2 * mu * strain + lambda * dilation * cofactor,
    mu * contract(strain, strain) + 0.5 * lambda * dilation * dilation,
  );
}

// With a barrier against the loss of volume and with strain hardening, as the `cubature` solver has it.
fn stiffenedResponse(deformationGradient: mat3x3f, mu: f32, lambda: f32) -> Response {
  let cofactor = cofactorOf(deformationGradient);
  let volumeRatio = dot(deformationGradient[0], cofactor[0]);
  let shear = materialResponse(deformationGradient, 1, 0);
  let dilation = volumeRatio - 1;
  let shortfall = max(BARRIER_VOLUME - volumeRatio, 0);
  let excess = max(shear.energy - HARDENING_STRAIN, 0);
  let barrier = BARRIER_STIFFNESS * (mu + lambda) * shortfall * shortfall;
  return Response(
    mu * (1 + 2 * HARDENING_STIFFNESS * excess) * shear.stress + (lambda * dilation - 3 * barrier) * cofactor,
    mu * (shear.energy + HARDENING_STIFFNESS * excess * excess) + 0.5 * lambda * dilation * dilation + barrier * shortfall,
  );
}
