// Von Mises plasticity, as assembly/plasticity/flow-rule.ts defines it. The radial return itself runs on WASM.

// The step's incremental potential and its stress, for a point that flows as far as its deformation makes it.
fn plasticResponse(
  deformationGradient: mat3x3f,
  state: array<f32, PLASTIC_ARRAYS>,
  mu: f32,
  lambda: f32,
  yieldStrain: f32,
  hardening: f32,
) -> Response {
  let inversePlastic = IDENTITY + mat3x3f(state[0], state[3], state[5], state[3], state[1], state[4], state[5], state[4], state[2]);
  let elasticPart = deformationGradient * inversePlastic;
  let elastic = stiffenedResponse(elasticPart, mu, lambda);

  let cofactor = cofactorOf(elasticPart);
  let rotation = polarRotation(elasticPart, cofactor, dot(elasticPart[0], cofactor[0]));
  let strain = elasticPart - rotation;
  let deviator = strain - contract(strain, rotation) / 3 * rotation;
  let size = sqrt(contract(deviator, deviator) + 1e-20);
  let perStrain = (1.5 * lambda + mu) / ((lambda + mu) * PER_AXIAL_STRAIN);
  let slope = perStrain * hardening / PER_AXIAL_STRAIN;
  let excess = size - perStrain * yieldStrain - slope * state[PLASTIC_PATH];
  let flow = select(0, excess / (1 + slope), yieldStrain > 0 && excess > 0);
  return Response(
    (elastic.stress - 2 * mu * flow / size * deviator) * inversePlastic,
    elastic.energy - mu * flow * flow * (1 + slope),
  );
}
