import type { Content, GenerationConfig, Part as SdkPart, Tool, ToolConfig } from '@google/genai';
import type { JsonSchema } from '../../core/json.js';
import { partsOf, type MediaPart, type Message, type Part } from '../../core/messages.js';
import { isForced, type ReasoningEffort } from '../../core/provider.js';
import { isRecursive } from '../fit/recursion.js';
import { nonEmpty, type FittedRequest } from '../fit/request.js';
import { restrictSchema } from '../fit/schema.js';
import { alternateTurns, instructSchema, joinTexts } from '../fit/turns.js';
import { fitEffort, fitTemperature } from '../models.js';
import { asText, verbatim } from '../wire.js';
import type { GeminiRules } from './index.js';

/** The SDK's type as JSON has it, with strings where the SDK has enums. */
type Wire<Type> = Type extends string
  ? `${Type}`
  : Type extends object
    ? { [Key in keyof Type]: Wire<Type[Key]> }
    : Type;

interface Body {
  contents: Content[];
  systemInstruction?: Content;
  tools?: Tool[];
  toolConfig?: Wire<ToolConfig>;
  generationConfig: Wire<GenerationConfig>;
}

export function contentBody(request: FittedRequest, rules: GeminiRules): Body {
  const contents = toContents(alternateTurns(request));
  const generationConfig = {
    maxOutputTokens: request.maxTokens,
    temperature: fitTemperature(request, !rules.ignoresTemperature),
    thinkingConfig: thinkingConfig(fitEffort(request, rules.efforts), rules),
    ...outputFields(request, rules),
  };
  const functionDeclarations = request.tools.map(({ parameters, ...tool }) => ({
    ...tool,
    parametersJsonSchema: parameters,
  }));
  return {
    contents,
    systemInstruction: request.instructions ? { parts: [{ text: request.instructions }] } : undefined,
    tools: nonEmpty([
      ...(functionDeclarations.length ? [{ functionDeclarations }] : []),
      ...(request.toolChoice === 'none' ? [] : request.nativeTools.map(verbatim<Tool>)),
    ]),
    toolConfig: toolConfig(request, rules),
    generationConfig,
  };
}

const budgets: Partial<Record<ReasoningEffort, number>> = { none: 0, low: 2048, medium: 8192, high: 24_576 };

function thinkingConfig(
  effort: ReasoningEffort | undefined,
  rules: GeminiRules,
): Wire<GenerationConfig>['thinkingConfig'] {
  if (!effort) return;
  if (rules.isLegacy) return { thinkingBudget: budgets[effort], includeThoughts: effort !== 'none' };
  // The SDK spells the levels in capitals; the vendor takes both.
  return { ...verbatim<object>({ thinkingLevel: effort }), includeThoughts: true };
}

function toolConfig(
  { tools, nativeTools, toolChoice }: FittedRequest,
  rules: GeminiRules,
): Body['toolConfig'] {
  if (!tools.length) return;
  const isMixed = nativeTools.length > 0 && !rules.isLegacy && toolChoice !== 'none';
  const isAuto = !toolChoice || toolChoice === 'auto';
  if (isAuto && !isMixed) return;
  const chosenMode = toolChoice === 'none' ? 'NONE' : 'ANY';
  return {
    functionCallingConfig: {
      mode: isAuto ? 'VALIDATED' : chosenMode,
      allowedFunctionNames: typeof toolChoice === 'object' ? [toolChoice.name] : undefined,
    },
    includeServerSideToolInvocations: isMixed || undefined,
  };
}

const outputKeywords = /^(format|prefixItems|(min|max)(imum|Items)):/;

function outputFields(request: FittedRequest, rules: GeminiRules): Wire<GenerationConfig> {
  // A forced call is refused beside a response type, and is not the final answer anyway.
  if (!request.schema || (isForced(request.toolChoice) && request.tools.length)) return {};
  const { schema: original, description } = request.schema;
  const isBlocked = rules.isLegacy && request.tools.length + request.nativeTools.length > 0;
  const responseMimeType = 'application/json';
  if (isBlocked || isRecursive(original)) {
    instructSchema(request);
    return isBlocked ? {} : { responseMimeType };
  }
  const schema: JsonSchema = restrictSchema(original, outputKeywords, (copy, source) => {
    if (typeof source.const === 'string' || typeof source.const === 'number') copy.enum = [source.const];
  });
  if (description) schema.description = [description, schema.description].join(' ').trim();
  return { responseMimeType, responseJsonSchema: schema };
}

function toContents(turns: Message[]): Content[] {
  const names = new Map<string, string>();
  return turns.map(({ role, parts }) => {
    const calls = partsOf(parts, 'tool-call');
    for (const call of calls) names.set(call.id, call.name);
    // A turn that was stopped can end on a provider tool's call that has no result.
    const last = parts.at(-1);
    const isCut = !calls.length && last?.type === 'provider-tool' && !last.isResult;
    return {
      role: role === 'assistant' ? 'model' : 'user',
      parts: (isCut ? parts.slice(0, -1) : parts).map((part) => toPart(part, names, part === calls[0])),
    };
  });
}

function toPart(part: Part, names: Map<string, string>, isFirstCall: boolean): SdkPart {
  const thoughtSignature = asText(part.providerData?.thoughtSignature) || undefined;
  switch (part.type) {
    case 'text':
      return { text: part.text, thoughtSignature };
    case 'reasoning':
      return { text: part.text, thought: true, thoughtSignature };
    case 'media':
      return { ...toMedia(part), thoughtSignature };
    case 'provider-tool':
      return verbatim(part.providerData ?? {});
    case 'tool-call':
      return {
        functionCall: { id: part.id, name: part.name, args: verbatim(part.arguments as JsonSchema) },
        // The first call of a turn must be signed. This value stands in where another model made it.
        thoughtSignature: thoughtSignature ?? (isFirstCall ? 'skip_thought_signature_validator' : undefined),
      };
    case 'tool-result':
      return {
        functionResponse: {
          id: part.callId,
          name: names.get(part.callId),
          // As text, since a `$ref` key in an object has a meaning here.
          response: { [part.isError ? 'error' : 'output']: joinTexts(part.parts) },
          parts: nonEmpty(partsOf(part.parts, 'media').map(toMedia)),
        },
      };
  }
}

const toMedia = ({ mediaType: mimeType, data, url }: MediaPart) =>
  url ? { fileData: { mimeType, fileUri: url } } : { inlineData: { mimeType, data } };
