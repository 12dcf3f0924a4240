import { resolveRequest } from '../../client/agent.js';
import type { Chat } from '../../client/chat.js';
import { baseContext, createScope, type Scope } from '../../client/scope.js';
import { executeCall, prepareCall } from '../../client/tool-call.js';
import { toolSpecs } from '../../client/tool.js';
import { abortable } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';
import { isInstruction, type ToolCallPart } from '../../core/messages.js';
import { mintPass } from '../mint/pass.js';
import { agentWarnings, chooseVoice, toMintRequest } from '../mint/request.js';
import { companionLine } from './companion.js';
import type { Line } from './line.js';

/** A line to a chat's agent, with its page tools and middleware: on the user's own key, or on a companion. */
export async function chatLine({ client, settings }: Chat): Promise<Line> {
  const request = await resolveRequest(client, settings);
  const { tools = {}, variables, messages, approve } = request;
  const { provider, model } = chooseVoice(client, request);
  const companion = provider.remote && companionLine(provider);
  const shared = createScope(client, request, new AbortController().signal);
  const scopeFor = (signal: AbortSignal): Scope => ({ ...shared, signal });
  let ignoredTools: string[] = [];

  return {
    ...companion,
    // A companion takes no instructions from a browser, so there they count as the user's words.
    history: companion ? messages : messages.filter((message) => !isInstruction(message)),

    async open(asked, signal, findDialect) {
      if (asked.conversationId) shared.meta.conversationId = asked.conversationId;
      const specs = toolSpecs(tools);
      if (companion) {
        const grant = await companion.open({ ...asked, tools: specs, variables }, signal, findDialect);
        ignoredTools = grant.ignoredTools ?? [];
        if (request.voice ?? request.instructions) {
          grant.pass.warnings.push("The companion's agent decides the instructions and the voice settings.");
        }
        grant.pass.warnings.push(...agentWarnings(request));
        return grant;
      }
      const { kind, mint } = await findDialect(provider.connection?.kind ?? provider.id);
      if (!mint) throw new LlmError('invalid_request', `On your own key, give dialects ${kind}Voice.`);
      const wanted = { ...toMintRequest(request, specs), model, resume: asked.resume };
      const minted = await mintPass(scopeFor(signal), provider, wanted, mint);
      const pass = { ...minted, warnings: [...minted.warnings, ...agentWarnings(request)] };
      return { id: asked.id ?? shared.runId, agent: request.key, pass, concurrent: request.concurrent };
    },

    async runTool(id, made, signal, ask) {
      // Execution records find a call's tools by its id, which a companion chooses.
      const scope = { ...scopeFor(signal), runId: id };
      const part: ToolCallPart = { type: 'tool-call', ...made };
      const isAllowed = async (call: typeof made) =>
        (await abortable(approve?.({ ...part, ...call }, baseContext(scope)), signal)) ?? ask(call);
      if (companion && (!Object.hasOwn(tools, made.name) || ignoredTools.includes(made.name)))
        return companion.runTool(id, made, signal, isAllowed);
      const prepared = await prepareCall(tools, part);
      if (prepared.needsApproval && !(await isAllowed({ ...made, arguments: prepared.call.arguments })))
        return undefined;
      return executeCall(scope, prepared, { step: 0 });
    },
  };
}
