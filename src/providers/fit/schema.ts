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
  function restrict(value: unknown): unknown {
    if (Array.isArray(value)) return value.map(restrict);
    return isObject(value) ? restrictSchema(value, kept, finish) : value;
  }
  const copy: JsonSchema = {};
  let notes = '';
  for (const [keyword, value] of Object.entries(schema)) {
    if (/^(properties|\$defs|definitions)$/.test(keyword) && isObject(value)) {
      copy[keyword] = Object.fromEntries(Object.entries(value).map(([key, child]) => [key, restrict(child)]));
    } else if (/^(items|anyOf|oneOf|additionalProperties)$/.test(keyword)) {
      // `anyOf` is looser, and the answer is checked against the original anyway.
      copy[keyword === 'oneOf' ? 'anyOf' : keyword] = restrict(value);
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
export function isOpenEnded(schema: JsonSchema): boolean {
  const { properties, items, $ref } = schema;
  const union = schema.anyOf ?? schema.oneOf;
  const takesAnything = !(schema.type ?? union ?? $ref ?? schema.enum);
  const hasFreeKeys =
    Boolean(schema.additionalProperties || schema.patternProperties) ||
    (hasType(schema, 'object') && !properties);
  const hasFreeItems = hasType(schema, 'array') && !isObject(items);
  const isTuple = Boolean(schema.prefixItems) || Array.isArray(items);
  const isIntersection = Boolean(schema.allOf || (properties && union));
  const hasDeepReference = !/^(#(\/(\$defs|definitions)\/[^/]+)?)?$/.test(asText($ref));
  return takesAnything || hasFreeKeys || hasFreeItems || isTuple || isIntersection || hasDeepReference;
}

const hasType = (schema: JsonSchema, type: string) => [schema.type].flat().includes(type);

export function optionalKeys({ properties, required }: JsonSchema): string[] {
  const needed = new Set([required].flat());
  return Object.keys(properties ?? {}).filter((key) => !needed.has(key));
}
