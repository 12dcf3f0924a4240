import { isObject, type JsonSchema } from '../core/json.js';
import { referenceTarget } from './reference.js';

/**
 * A copy without the nulls that stand for "absent". OpenAI's strict mode makes a model write them
 * for optional fields, and other models do so from habit. A null that the schema allows stays.
 */
export function withoutFillerNulls(value: unknown, root: JsonSchema): unknown {
  const text = JSON.stringify(value) ?? 'null';
  // Most values have no null, and following the schema through a large one is slow.
  return text.includes('null') ? withoutNulls(value, root, [root]) : JSON.parse(text);
}

function withoutNulls(value: unknown, root: JsonSchema, schemas: unknown[]): unknown {
  if (typeof value !== 'object' || !value) return value;
  const forms = formsOf(schemas, root);
  if (Array.isArray(value)) {
    return value.map((item, index) => withoutNulls(item, root, itemSchemas(forms, index)));
  }
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, child]) => {
      const declared = propertySchemas(forms, key);
      const isFiller = child === null && declared.length > 0 && !formsOf(declared, root).some(allowsNull);
      return isFiller ? [] : [[key, withoutNulls(child, root, declared)]];
    }),
  );
}

/** The schemas, and all that they refer to or combine. */
export function formsOf(
  schemas: unknown[],
  root: JsonSchema,
  keywords = ['anyOf', 'oneOf', 'allOf'],
): JsonSchema[] {
  // A set visits what is added while it is walked, and each once, so recursive schemas end.
  const forms = new Set(schemas);
  for (const form of forms) {
    if (!isObject(form)) continue;
    for (const member of keywords.flatMap((keyword) => form[keyword])) forms.add(member);
    forms.add(referenceTarget(form, root));
  }
  return [...forms].filter(isObject);
}

export const propertySchemas = (forms: JsonSchema[], key: string): unknown[] =>
  forms.flatMap(({ properties }) =>
    isObject(properties) && Object.hasOwn(properties, key) ? [properties[key]] : [],
  );

export const itemSchemas = (forms: JsonSchema[], index: number): unknown[] =>
  forms.map((form) => (form.prefixItems as unknown[] | undefined)?.[index] ?? form.items);

function allowsNull(form: JsonSchema): boolean {
  if (form.type) return [form.type].flat().includes('null');
  if ('const' in form || form.enum) return [form.const, form.enum].flat().includes(null);
  return !(form.$ref ?? form.anyOf ?? form.oneOf ?? form.allOf);
}
