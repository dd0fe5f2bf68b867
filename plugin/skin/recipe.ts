/** What a recipe says of skeletons. It may not have been checked yet. */
interface SkeletonKeys {
  pin?: unknown;
  softness?: unknown;
}

export const pinsSkeleton = ({ pin }: SkeletonKeys): boolean =>
  Array.isArray(pin) && pin.some((spec) => String(spec).toLowerCase() === "skeleton");

/** Whether a bake has to read the mesh's bones and paint. */
export const needsRigging = (recipe: SkeletonKeys): boolean =>
  pinsSkeleton(recipe) || recipe.softness !== undefined;
