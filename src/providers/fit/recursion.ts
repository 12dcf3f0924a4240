import { isObject, type JsonSchema } from '../../core/json.js';
import { referenceTarget } from '../../schema/reference.js';

/** Whether following the schema's references can lead back to where they began. */
export function isRecursive(root: JsonSchema): boolean {
  const open = new Set<unknown>();
  const cleared = new Set<unknown>();
  function loops(value: unknown): boolean {
    if (typeof value !== 'object' || !value || cleared.has(value)) return false;
    if (open.has(value)) return true;
    open.add(value);
    const target = isObject(value) && referenceTarget(value, root);
    if ([target, ...Object.values(value)].some(loops)) return true;
    cleared.add(value);
    return false;
  }
  return loops(root);
}
