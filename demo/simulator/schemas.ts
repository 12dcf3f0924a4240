import { isRecord, list, record, text, type Json } from './json.js';
import { demand, demandKnownFields, demandOneOf, words } from './refusal.js';
import { resolveRef } from './sample.js';

const beyondOpenai =
  'oneOf allOf not if then else prefixItems uniqueItems propertyNames patternProperties contains dependentRequired';
const beyondAnthropic = `oneOf not if then else prefixItems uniqueItems propertyNames patternProperties contains minimum maximum
  exclusiveMinimum exclusiveMaximum multipleOf minLength maxLength maxItems minProperties maxProperties`;
const beyondGemini = 'const pattern minLength maxLength';
const anthropicFormats = 'date-time time date duration email hostname uri ipv4 ipv6 uuid';
const openApiFields = `anyOf default description enum example format items maxItems maxLength maxProperties maximum minItems
  minLength minProperties minimum nullable pattern properties propertyOrdering required title type`;

/** What every vendor asks of a tool's parameters. */
export function checkObjectRoot(schema: unknown, where: string) {
  const root = record(schema);
  demand(
    root.type === 'object' && !root.anyOf && !root.oneOf,
    `${where}: the schema's root must be an object, not a union.`,
  );
  for (const node of nodesOf(root)) {
    demand(
      typeof node.$ref !== 'string' || resolveRef(node.$ref, root),
      `${where}: the reference ${text(node.$ref)} leads nowhere.`,
    );
  }
}

export function checkOpenaiStrict(schema: unknown, where: string) {
  checkObjectRoot(schema, where);
  for (const node of nodesOf(schema)) {
    checkClosedSubset(node, beyondOpenai, where);
    demand(
      ['type', 'anyOf', '$ref', 'enum', 'const'].some((key) => key in node),
      `${where}: every schema must have a 'type'.`,
    );
    demand(
      !optionalKeys(node).length,
      `${where}: 'required' must list every property. Missing '${optionalKeys(node)[0]}'.`,
    );
    demand(!/\(\?<?[=!]/.test(text(node.pattern)), `${where}: lookaround is not supported in a pattern.`);
  }
}

/** Takes all the strict schemas of a request, because optional fields are counted across them. */
export function checkAnthropicStrict(schemas: unknown[], where: string) {
  for (const schema of schemas) {
    demand(!hasCycle(schema, childrenOf), `${where}: recursive schemas are not supported.`);
    for (const node of nodesOf(schema)) {
      checkClosedSubset(node, beyondAnthropic, where);
      demand(Number(node.minItems ?? 0) <= 1, `${where}: 'minItems' may only be 0 or 1.`);
      demandOneOf(node.format, anthropicFormats, `${where} format`);
    }
  }
  demand(
    schemas.flatMap(nodesOf).flatMap(optionalKeys).length <= 24,
    `${where}: more than 24 optional fields.`,
  );
}

export function checkGeminiOutput(schema: unknown, where: string) {
  for (const node of nodesOf(schema)) {
    forbid(node, beyondGemini, where);
    demand(
      !node.$ref || Object.keys(node).every((key) => key.startsWith('$')),
      `${where}: '$ref' may not have siblings.`,
    );
  }
  const unavoidable = (node: Json) =>
    childrenOf({ ...node, properties: list(node.required).map((key) => record(node.properties)[text(key)]) });
  demand(!hasCycle(schema, unavoidable), `${where}: a cycle may only pass through optional properties.`);
}

/** Gemini's older `parameters` and `responseSchema`. */
export function checkOpenApiSubset(schema: unknown, where: string) {
  for (const node of nodesOf(schema)) {
    demandKnownFields(node, openApiFields, where);
    demand(!Array.isArray(node.type), `${where}: 'type' may not be a list.`);
  }
}

function checkClosedSubset(node: Json, unsupported: string, where: string) {
  forbid(node, unsupported, where);
  const isObject = [node.type].flat().includes('object');
  demand(
    !isObject || node.additionalProperties === false,
    `${where}: 'additionalProperties' must be false on every object.`,
  );
}

function forbid(node: Json, keywords: string, where: string) {
  const found = words(keywords).find((keyword) => text(keyword) in node);
  demand(!found, `${where}: '${text(found)}' is not permitted.`);
}

const optionalKeys = (node: Json) =>
  Object.keys(record(node.properties)).filter((key) => !list(node.required).includes(key));

const valuesOf = (value: unknown) => (typeof value === 'object' && value ? Object.values(value) : []);

/** The schemas that describe the parts of a value. */
function childrenOf(node: Json): Json[] {
  const groups = [node.properties, node.anyOf, node.oneOf, node.allOf, node.prefixItems];
  return [...groups.flatMap(valuesOf), node.items, node.additionalProperties].filter(isRecord);
}

function nodesOf(schema: unknown): Json[] {
  if (!isRecord(schema)) return [];
  return [
    schema,
    ...[...childrenOf(schema), ...valuesOf(schema.$defs), ...valuesOf(schema.definitions)].flatMap(nodesOf),
  ];
}

function hasCycle(root: unknown, children: (node: Json) => Json[]): boolean {
  const states = new Map<Json, 'open' | 'done'>();
  const visit = (node: Json): boolean => {
    if (states.has(node)) return states.get(node) === 'open';
    states.set(node, 'open');
    const target = typeof node.$ref === 'string' ? [record(resolveRef(node.$ref, root))] : [];
    if ([...target, ...children(node)].some(visit)) return true;
    states.set(node, 'done');
    return false;
  };
  // A cycle may start anywhere, even below an optional property.
  return nodesOf(root).some(visit);
}
