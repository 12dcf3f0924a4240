import { LlmError, messageOf } from '../core/errors.js';
import { isObject, type JsonObject, type JsonSchema } from '../core/json.js';
import { checkDepth } from '../core/limits.js';
import type { Issue, Schema } from './standard.js';
import { withoutFillerNulls } from './filler-nulls.js';

export interface CompiledSchema {
  /** What the model is shown. Its root is an object, as every vendor demands. */
  json: JsonSchema;
  /** The user's root is no plain object, so `json` holds it under the key `value`. */
  isWrapped: boolean;
  /** Checks what a model wrote for `json` against the user's own schema. */
  check(value: unknown): Promise<{ value?: unknown; problem?: string }>;
}

const maxIssues = 20;

const compiled = new WeakMap<Schema, CompiledSchema>();

/** `owner` names the schema in errors. */
export function compileSchema(schema: Schema, owner: string): CompiledSchema {
  const known = compiled.get(schema);
  if (known) return known;

  const { $schema: _dialect, ...original } = toJsonSchema(schema, owner);
  // Vendors refuse a combination at the root even where it is typed as an object.
  const isWrapped = original.type !== 'object' || !!(original.anyOf ?? original.oneOf ?? original.allOf);
  const json = isWrapped ? wrap(original) : original;
  const result: CompiledSchema = {
    json,
    isWrapped,
    async check(written) {
      checkDepth(written, 'JSON');
      // A model that no grammar holds often leaves the wrapper out.
      const isBare = isWrapped && !(isObject(written) && 'value' in written);
      const cleaned = withoutFillerNulls(isBare ? { value: written } : written, json);
      const value = isWrapped ? (cleaned as JsonObject).value : cleaned;
      const outcome = await schema['~standard'].validate(value);
      if (!outcome.issues) return outcome;
      return { problem: outcome.issues.slice(0, maxIssues).map(describeIssue).join('; ') };
    },
  };
  compiled.set(schema, result);
  return result;
}

function toJsonSchema(schema: Schema, owner: string): JsonSchema {
  let reason = 'Wrap plain JSON Schema in jsonSchema(), and a zod/mini schema in z.toJSONSchema().';
  try {
    const json = schema['~standard']?.jsonSchema?.input({ target: 'draft-2020-12' });
    if (json) return json;
  } catch (error) {
    reason = messageOf(error);
  }
  throw new LlmError('invalid_request', `The schema of ${owner} gives no JSON Schema. ${reason}`);
}

function wrap(schema: JsonSchema): JsonSchema {
  // The definitions stay at the root. Every other reference must follow the schema to its new place.
  const moved = JSON.stringify(schema).replace(/"\$ref":"#(?!\/\$defs\/)/g, '$&/properties/value');
  const { $defs, ...value } = JSON.parse(moved) as JsonSchema;
  return { type: 'object', properties: { value }, required: ['value'], ...($defs ? { $defs } : {}) };
}

function describeIssue({ path = [], message }: Issue): string {
  const place = path.map((step) => String(typeof step === 'object' ? step.key : step)).join('.');
  return place ? `${place}: ${message}` : message;
}
