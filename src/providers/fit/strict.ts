import { isObject, setOwn, type JsonSchema } from '../../core/json.js';
import type { OutputSchema, ToolSpec } from '../../core/provider.js';
import { isOpenEnded, optionalKeys, restrictSchema } from './schema.js';

const strictKeywords =
  /^(const|(min|max)(imum|Items|Length)|exclusiveM..imum|multipleOf):|^pattern:(?!.*\(\?<?[=!])|^format:"(date-time|time|date|duration|email|hostname|ipv[46]|uuid)"/;

/** OpenAI's form of a function. One with optional arguments is not strict, so no null stands in for them. */
export function strictFunction({ name, description, parameters }: ToolSpec) {
  const strict = toStrict(parameters, false);
  return { name, description, parameters: strict ?? { properties: {}, ...parameters }, strict: !!strict };
}

/** OpenAI's form of an output schema. An optional key becomes nullable, and the loop strips the null. */
export function strictOutput(output: OutputSchema) {
  const strict = toStrict(output.schema, true);
  return { ...output, schema: strict ?? output.schema, strict: !!strict };
}

function toStrict(schema: JsonSchema, allowsNulls: boolean): JsonSchema | undefined {
  let isExpressible = true;
  const strict = restrictSchema(schema, strictKeywords, (copy, original) => {
    const { properties } = copy;
    if (isOpenEnded(original)) isExpressible = false;
    if (!isObject(properties)) return;
    for (const key of optionalKeys(copy)) {
      isExpressible &&= allowsNulls;
      setOwn(properties, key, { anyOf: [properties[key], { type: 'null' }] });
    }
    copy.required = Object.keys(properties);
    copy.additionalProperties = false;
  });
  return isExpressible && !strict.anyOf ? strict : undefined;
}
