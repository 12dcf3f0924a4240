import type { JsonSchema } from '../core/json.js';

/** What a subschema's `$ref` points at within `root`, where it has one. */
export function referenceTarget({ $ref }: JsonSchema, root: JsonSchema): unknown {
  if (typeof $ref !== 'string') return undefined;
  let target: unknown = root;
  for (const step of $ref.split('/').slice(1)) {
    const parent = Object(target) as JsonSchema;
    // Generators differ on whether they escape a name such as `Page<User>`.
    const key = step.replaceAll('~1', '/').replaceAll('~0', '~');
    target = parent[key] ?? parent[decodeURIComponent(key)];
  }
  return target;
}
