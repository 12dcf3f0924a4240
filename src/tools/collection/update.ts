import { ToolError } from '../../client/tool.js';
import { isObject, merge, type JsonObject, type JsonSchema } from '../../core/json.js';
import type { CompiledSchema } from '../../schema/compile.js';
import { jsonSchema } from '../../schema/json-schema.js';
import type { Schema } from '../../schema/standard.js';

export interface Update {
  id: string | number;
  changes?: JsonObject;
  unset?: string[];
}

export const idSchema = { anyOf: [{ type: 'string' }, { type: 'number' }] };

/** The model is shown the record's schema with nothing required. Values are checked later, once merged. */
export function updateSchema(record: JsonSchema): Schema<Update> {
  // The record's schema is no longer the root, so its references to itself must point at a definition.
  const moved = JSON.stringify(record).replaceAll('"$ref":"#"', '"$ref":"#/$defs/wholeRecord"');
  const { $defs = {}, ...own } = JSON.parse(moved) as JsonSchema;
  const refersToItself = moved.includes('/wholeRecord"');
  const definitions = { ...($defs as JsonObject) };
  if (refersToItself) definitions.wholeRecord = own;
  const properties = without(own.properties as JsonObject, ['id']);
  const around = (changes: JsonSchema): JsonSchema => ({
    type: 'object',
    properties: {
      id: idSchema,
      changes: { ...changes, description: 'Only the fields to change. Objects merge; lists are replaced.' },
      unset: {
        type: 'array',
        items: { type: 'string', enum: Object.keys(properties) },
        description: 'Fields to clear first.',
      },
    },
    required: ['id'],
    additionalProperties: false,
  });
  const shown = around(partial({ ...own, properties }));
  if (Object.keys(definitions).length) shown.$defs = definitions;
  const { validate } = jsonSchema<Update>(around({ type: 'object' }))['~standard'];
  return { '~standard': { validate, jsonSchema: { input: () => shown } } };
}

/** The record after an update, checked as a whole. */
export async function applyUpdate(
  old: JsonObject,
  { changes = {}, unset = [] }: Update,
  schema: CompiledSchema,
): Promise<JsonObject> {
  const fields = Object.keys(schema.json.properties as JsonObject);
  const edits = changes.id === old.id ? without(changes, ['id']) : changes;
  const unknown = Object.keys(edits).find((field) => field === 'id' || !fields.includes(field));
  if (unknown !== undefined) throw invalid(`"${unknown}" is not a field that can be changed.`);
  if (!Object.keys(edits).length && !unset.length) throw invalid('Give changes or unset.');
  const kept = without(old, unset);
  // What the app stores beside the schema's fields is neither checked nor lost.
  const extras = without(kept, fields);
  const described = without(kept, Object.keys(extras));
  const { value, problem } = await schema.check(merge(described, edits));
  if (problem !== undefined) throw invalid(`The record would not be valid: ${problem}`);
  return { ...extras, ...(keepUnchanged(value, kept, edits) as JsonObject) };
}

function partial(schema: JsonSchema): JsonSchema {
  const copy = without(schema, ['required', 'default']);
  const inner = (each: unknown) => (isObject(each) ? partial(each) : each);
  if (isObject(copy.properties)) copy.properties = mapValues(copy.properties, inner);
  if (Array.isArray(copy.anyOf)) copy.anyOf = copy.anyOf.map(inner);
  return copy;
}

/** Checking runs the schema's transforms, which must not touch a stored value a second time. */
function keepUnchanged(checked: unknown, old: unknown, changes: unknown): unknown {
  if (!isObject(checked) || !isObject(old) || !isObject(changes)) return checked;
  return mapValues(checked, (value, field) => {
    if (Object.hasOwn(changes, field)) return keepUnchanged(value, old[field], changes[field]);
    return Object.hasOwn(old, field) ? old[field] : value;
  });
}

const mapValues = (object: JsonObject, change: (value: unknown, field: string) => unknown): JsonObject =>
  Object.fromEntries(Object.entries(object).map(([field, value]) => [field, change(value, field)]));

const without = (object: JsonObject, fields: string[]): JsonObject =>
  Object.fromEntries(Object.entries(object).filter(([field]) => !fields.includes(field)));

const invalid = (message: string) => new ToolError(message, { code: 'invalid_arguments' });
