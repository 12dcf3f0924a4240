import { isRecord, list, number, record, records, text, type Json } from './json.js';

const formats: Record<string, string> = {
  'date-time': '2026-01-02T03:04:05Z',
  date: '2026-01-02',
  time: '03:04:05Z',
  duration: 'P1D',
  email: 'sample@example.com',
  hostname: 'example.com',
  uri: 'https://example.com/',
  ipv4: '192.0.2.1',
  ipv6: '2001:db8::1',
  uuid: '00000000-0000-4000-8000-000000000000',
};

/** From here on, all that may be left out is, so that a recursive schema ends. */
const fullDepth = 4;
const maxDepth = 32;

/** A value that fits a JSON Schema, `pattern` aside. */
export function sampleValue(schema: unknown, root = schema, name = 'text', depth = 0): unknown {
  if (depth > maxDepth) return null;
  const node = record(schema);
  const sample = (child: unknown, childName = name) => sampleValue(child, root, childName, depth + 1);
  const sparse = depth >= fullDepth;
  if (typeof node.$ref === 'string') return sample(resolveRef(node.$ref, root));
  if ('const' in node) return node.const;
  if (Array.isArray(node.enum)) return node.enum[0];
  const options = records(node.anyOf ?? node.oneOf);
  if (options.length)
    return sample(options.find((option) => (option.type === 'null') === sparse) ?? options[0]);
  if (Array.isArray(node.allOf)) {
    const values = node.allOf.map((child) => sample(child));
    return values.every(isRecord) ? Object.assign({}, ...values) : values[0];
  }
  const types = [node.type ?? (node.properties ? 'object' : 'string')].flat();
  switch (text(types.find((type) => (type === 'null') === sparse) ?? types[0]).toLowerCase()) {
    case 'object': {
      const kept = Object.entries(record(node.properties)).filter(
        ([key]) => !sparse || list(node.required).includes(key),
      );
      return Object.fromEntries(kept.map(([key, child]) => [key, sample(child, key)]));
    }
    case 'array': {
      if (Array.isArray(node.prefixItems)) return node.prefixItems.map((child) => sample(child));
      const wanted = Math.min(sparse ? 0 : node.uniqueItems ? 1 : 2, number(node.maxItems) ?? Infinity);
      const length = Math.max(wanted, number(node.minItems) ?? 0);
      return Array.from({ length }, (_, index) => sample(node.items, `${name} ${index + 1}`));
    }
    case 'integer':
      return sampleNumber(node, number(node.multipleOf) ?? 1);
    case 'number':
      return sampleNumber(node, number(node.multipleOf));
    case 'boolean':
      return true;
    case 'null':
      return null;
    default:
      return (
        formats[text(node.format)] ??
        `Scripted ${name}`.padEnd(number(node.minLength) ?? 0, '.').slice(0, number(node.maxLength))
      );
  }
}

export function resolveRef(reference: string, root: unknown): unknown {
  const keys = reference.split('/').slice(1);
  return keys.reduce((node, key) => record(node)[key.replaceAll('~1', '/').replaceAll('~0', '~')], root);
}

function sampleNumber(node: Json, step?: number): number {
  const above = number(node.exclusiveMinimum) ?? -Infinity;
  const below = number(node.exclusiveMaximum) ?? Infinity;
  const low = Math.max(number(node.minimum) ?? -Infinity, above);
  const high = Math.min(number(node.maximum) ?? Infinity, below);
  const unit = step ?? 1;
  const nearby = [1, low, high].map((value) => Math.ceil(value / unit) * unit);
  const candidates = [...nearby, ...nearby.flatMap((value) => [value + unit, value - unit])];
  return (
    candidates.find((value) => value >= low && value <= high && value > above && value < below) ??
    (low + high) / 2
  );
}
