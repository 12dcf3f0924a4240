import { Validator, type OutputUnit, type SchemaDraft } from '@cfworker/json-schema';
import { LlmError } from '../core/errors.js';
import { isObject, setOwn, type JsonSchema } from '../core/json.js';
import { formsOf, itemSchemas, propertySchemas } from './filler-nulls.js';
import type { Issue, Schema } from './standard.js';

/** Makes a Standard Schema of plain JSON Schema. It fills in defaults and validates without `eval`. */
export function jsonSchema<Output = Record<string, unknown>>(schema: JsonSchema): Schema<Output> {
  if (!isObject(schema)) throw new LlmError('invalid_request', 'jsonSchema() takes a JSON Schema object.');
  // People often leave out the type where the properties make it plain.
  const json = schema.properties ? { type: 'object', ...schema } : schema;
  const draft = (/draft-0([47])/.exec(String(json.$schema))?.[1] ?? '2020-12') as SchemaDraft;
  // The validator writes on the schema that it is given, which may be frozen.
  const validator = new Validator(JSON.parse(JSON.stringify(json)) as object, draft, false);
  return {
    '~standard': {
      version: 1,
      vendor: 'llm-elements',
      jsonSchema: { input: () => json },
      validate(input) {
        if (input === undefined) return { issues: [{ message: 'A value is required.' }] };
        const value = structuredClone(input);
        fillDefaults(value, [json], json);
        const { valid, errors } = validator.validate(value);
        return valid ? { value: value as Output } : { issues: errors.filter(isCause).map(toIssue) };
      },
    },
  };
}

function fillDefaults(value: unknown, schemas: unknown[], root: JsonSchema): void {
  // `anyOf` and `oneOf` are not followed, since a default of one branch could spoil a value meant for another.
  const forms = formsOf(schemas, root, ['allOf']);
  if (Array.isArray(value))
    value.forEach((item, index) => fillDefaults(item, itemSchemas(forms, index), root));
  if (!isObject(value)) return;
  for (const key of new Set(forms.flatMap((form) => Object.keys(form.properties ?? {})))) {
    const declared = propertySchemas(forms, key);
    if (Object.hasOwn(value, key)) {
      fillDefaults(value[key], declared, root);
    } else {
      const fallback = formsOf(declared, root, ['allOf']).find((form) => form.default != null);
      if (fallback) setOwn(value, key, structuredClone(fallback.default));
    }
  }
}

/** The validator also reports each ancestor of a fault, which tells a model nothing more. */
const isCause = ({ keyword }: OutputUnit) =>
  !['properties', 'items', 'prefixItems', '$ref'].includes(keyword);

const toIssue = ({ error, instanceLocation }: OutputUnit): Issue => ({
  message: error,
  path: instanceLocation.split('/').slice(1).map(decodeURI),
});
