import { isObject, type JsonSchema } from '../../core/json.js';
import { asText } from '../wire.js';

/**
 * Copies a schema into a vendor's subset. `kept` is tried on each `keyword:value`, and what fails
 * moves into the description, where the model still reads it. `finish` sees each copied subschema
 * beside its original, innermost first.
 */
export function restrictSchema(
  schema: JsonSchema,
  kept: RegExp,
  finish: (copy: JsonSchema, original: JsonSchema) => void,
): JsonSchema {
  const restrict = (value: unknown): unknown =>
    Array.isArray(value)
      ? value.map(restrict)
      : isObject(value)
        ? restrictSchema(value, kept, finish)
        : value;
  const copy: JsonSchema = {};
  let notes = '';
  for (const [keyword, value] of Object.entries(schema)) {
    if (/^(properties|\$defs|definitions)$/.test(keyword) && isObject(value)) {
      copy[keyword] = Object.fromEntries(Object.entries(value).map(([key, child]) => [key, restrict(child)]));
    } else if (/^(items|anyOf|oneOf|additionalProperties)$/.test(keyword)) {
      // `anyOf` is looser, and the answer is checked against the original anyway.
      copy[keyword.replace('one', 'any')] = restrict(value);
    } else if (/^(type|title|description|required|enum|\$ref)$/.test(keyword)) {
      copy[keyword] = value;
    } else if (keyword !== '$schema') {
      const entry = `${keyword}:${JSON.stringify(value)}`;
      if (kept.test(entry)) copy[keyword] = /^(allOf|prefixItems)/.test(keyword) ? restrict(value) : value;
      else notes += ` (${entry})`;
    }
  }
  if (notes) copy.description = (asText(copy.description) + notes).trim();
  finish(copy, schema);
  // A reference may have no siblings.
  const { $ref, ...siblings } = copy;
  return $ref && Object.keys(siblings).length ? { ...siblings, anyOf: [{ $ref }] } : copy;
}

/** Whether a vendor's grammar, with closed objects and plain references, cannot express this subschema. */
export const isOpenEnded = (schema: JsonSchema): boolean =>
  !(schema.type ?? schema.anyOf ?? schema.oneOf ?? schema.$ref ?? schema.enum) ||
  !!(schema.additionalProperties || schema.patternProperties || schema.prefixItems || schema.allOf) ||
  Array.isArray(schema.items) ||
  !/^(#(\/(\$defs|definitions)\/[^/]+)?)?$/.test(asText(schema.$ref)) ||
  (hasType(schema, 'object') && !schema.properties) ||
  (hasType(schema, 'array') && !isObject(schema.items)) ||
  !!(schema.properties && (schema.anyOf ?? schema.oneOf));

const hasType = (schema: JsonSchema, type: string) => [schema.type].flat().includes(type);

export function optionalKeys({ properties, required }: JsonSchema): string[] {
  const needed = new Set([required].flat());
  return Object.keys(properties ?? {}).filter((key) => !needed.has(key));
}
