/** What every phase of a step is told. With substeps, a step here is one of those. */
// @shared
@unmanaged
export class StepContext {
  /** h, in s. */
  timeStep: f32;
  /** τ = 2 h / 3, the step that BDF2's equations have where backward Euler's have h. */
  bdfStep: f32;
  /** The share of an overlap that this step removes. */
  baumgarte: f32;
  /** PENALTY_PER_STRESS, for this step. A penalty multiplies the inertia too, which a shorter step makes stiffer. */
  penaltyPerStress: f32;
  /** See ELASTIC_TOLERANCE, CONTACT_TOLERANCE and ENERGY_TOLERANCE. */
  elasticTolerance: f32;
  contactTolerance: f32;
  energyTolerance: f32;
}
