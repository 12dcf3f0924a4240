import { isRecord, joinText, list, number, record, records, string, text, type Json } from '../json.js';
import type { Media, RequestView, Turn } from '../types.js';
import { buildView, plainChoice, turn } from '../view.js';

/** Fields that hold the caller's own JSON, whose keys are not the API's. */
const freeForm = new Set([
  'args',
  'response',
  'parameters',
  'parametersJsonSchema',
  'responseSchema',
  'responseJsonSchema',
]);

export function read(wire: Json, path: string): RequestView {
  const body = normalise(wire);
  const config = record(body.generationConfig);
  const tools = records(body.tools);
  const calling = record(record(body.toolConfig).functionCallingConfig);
  const allowed = list(calling.allowedFunctionNames);
  return buildView(
    {
      model: /([^/]+):\w+$/.exec(path)?.[1] ?? '',
      stream: path.endsWith(':streamGenerateContent'),
      system: records(record(body.systemInstruction).parts)
        .map((part) => text(part.text))
        .join('\n\n'),
      tools: tools
        .flatMap((tool) => records(tool.functionDeclarations))
        .map((tool) => ({
          name: text(tool.name),
          description: string(tool.description),
          schema: tool.parametersJsonSchema ?? tool.parameters,
        })),
      providerTools: tools.flatMap(Object.keys).filter((key) => key !== 'functionDeclarations'),
      toolChoice:
        calling.mode === 'ANY' && allowed.length === 1
          ? { name: text(allowed[0]) }
          : plainChoice(text(calling.mode).toLowerCase()),
      schema: config.responseJsonSchema ?? config.responseSchema,
      json: config.responseMimeType === 'application/json',
      maxTokens: number(config.maxOutputTokens),
      temperature: number(config.temperature),
      effort: string(record(config.thinkingConfig).thinkingLevel)?.toLowerCase(),
    },
    records(body.contents).flatMap(readContent),
  );
}

/** Google's JSON also takes snake case, and one item in place of a list. */
export function normalise(wire: Json): Json {
  const body = record(camelCased(wire));
  return isRecord(body.tools) ? { ...body, tools: [body.tools] } : body;
}

function camelCased(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(camelCased);
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, child]) => {
      const name = key.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());
      return [name, freeForm.has(name) ? child : camelCased(child)];
    }),
  );
}

function readContent(content: Json): Turn[] {
  const parts = records(content.parts);
  const results = parts
    .filter((part) => part.functionResponse)
    .map((part) => readResult(record(part.functionResponse)));
  const rest = parts.filter((part) => !part.functionResponse);
  if (!rest.length) return results;
  const own = turn(content.role, {
    text: joinText(rest.filter((part) => !part.thought)),
    media: rest.flatMap(mediaOf),
    toolCalls: rest
      .map((part) => part.functionCall)
      .filter(isRecord)
      .map((call) => ({ id: string(call.id), name: text(call.name), arguments: call.args ?? {} })),
    signatures: rest.flatMap((part) => string(part.thoughtSignature) ?? []),
  });
  return [...results, own];
}

function readResult({ id, name, response, parts }: Json): Turn {
  const { output, error } = record(response);
  const value = error ?? output ?? response ?? '';
  return turn('tool', {
    toolResults: [
      {
        callId: string(id),
        name: text(name),
        text: string(value) ?? JSON.stringify(value),
        isError: error !== undefined,
      },
    ],
    media: records(parts).flatMap(mediaOf),
  });
}

function mediaOf({ inlineData, fileData }: Json): Media[] {
  if (isRecord(inlineData)) return [{ mediaType: string(inlineData.mimeType), data: text(inlineData.data) }];
  return isRecord(fileData) ? [{ mediaType: string(fileData.mimeType), url: text(fileData.fileUri) }] : [];
}
