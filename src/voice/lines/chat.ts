import { runToolsPass } from '../../client/agent-layer.js';
import { resolveRequest, type RunRequest } from '../../client/agent.js';
import type { Chat } from '../../client/chat.js';
import { baseContext, createScope, type Scope } from '../../client/scope.js';
import { executeCall } from '../../client/tool-call.js';
import { toolSpecs } from '../../client/tool.js';
import { resolveTools, type Toolbox } from '../../client/toolbox.js';
import { judgeCall } from '../../client/verdict.js';
import { randomId } from '../../core/bytes.js';
import { LlmError } from '../../core/errors.js';
import { isInstruction, type ToolCall, type ToolCallPart } from '../../core/messages.js';
import type { ToolSpec } from '../../core/provider.js';
import { unansweredResult } from '../../core/tool-outcome.js';
import { recordUnrunCall } from '../../storage/records/unrun-calls.js';
import { mintPass } from '../mint/pass.js';
import { chooseVoice, toMintRequest } from '../mint/request.js';
import { agentWarnings, unanswerableWarnings } from '../warnings.js';
import type { VoiceGrant, VoiceRequest } from '../wire.js';
import { companionLine } from './companion.js';
import type { FindDialect, Line } from './line.js';

/** The agent as middleware and the sources made it for one connection. */
interface Connected {
  scope: Scope;
  request: RunRequest;
  toolbox: Toolbox;
  grant: VoiceGrant;
}

/** A line to a chat's agent, with its page tools and middleware: on the user's own key, or on a companion. */
export async function chatLine({ client, settings }: Chat): Promise<Line> {
  const { provider } = chooseVoice(client, await resolveRequest(client, settings));
  const companion = provider.remote && companionLine(provider);
  const ownId = randomId();
  let connected: Connected | undefined;

  async function askCompanion(
    line: Line,
    request: RunRequest,
    asked: VoiceRequest,
    ...rest: [AbortSignal, FindDialect]
  ) {
    const grant = await line.open({ ...asked, variables: request.variables }, ...rest);
    if (request.voice ?? request.instructions)
      grant.pass.warnings.push("The companion's agent decides the instructions and the voice settings.");
    return grant;
  }

  async function connect(
    scope: Scope,
    request: RunRequest,
    asked: VoiceRequest,
    findDialect: FindDialect,
  ): Promise<Connected> {
    const toolbox = await resolveTools(scope, request, 0);
    const tools = toolSpecs(toolbox.tools);
    const { conversationId, signal } = scope;
    const grant = companion
      ? await askCompanion(companion, request, { ...asked, tools, conversationId }, signal, findDialect)
      : await mintHere(scope, request, { tools, resume: asked.resume }, findDialect);
    const warnings = [
      ...grant.pass.warnings,
      ...agentWarnings(request, scope.middleware),
      ...toolbox.warnings,
      ...unanswerableWarnings(toolbox.tools),
    ];
    return { scope, request, toolbox, grant: { ...grant, pass: { ...grant.pass, warnings } } };
  }

  return {
    ...companion,

    get history() {
      const messages = connected?.request.messages ?? [];
      // A companion takes no instructions from a browser, so there they count as the user's words.
      return companion ? messages : messages.filter((message) => !isInstruction(message));
    },

    async open(asked, signal, findDialect) {
      const request = await resolveRequest(client, settings);
      const { conversationId } = asked;
      const ofConversation = conversationId && { conversationId, meta: { ...request.meta, conversationId } };
      const outer = {
        ...createScope(client, { ...request, ...ofConversation }, signal),
        runId: asked.id ?? ownId,
      };
      connected = await runToolsPass(outer, request, (scope, changed) =>
        connect(scope, changed, asked, findDialect),
      );
      return connected.grant;
    },

    async runTool(id, made, context) {
      const { request, toolbox, grant } = connected!;
      const { signal, numbering, onProgress } = context;
      // Execution records find a call's tools by its id, which a companion chooses.
      const scope = { ...connected!.scope, signal, runId: id };
      const call: ToolCallPart = { type: 'tool-call', ...made };
      const options = { step: 0, numbering, onProgress };

      const ask = (checked: ToolCall) =>
        context.ask(checked, () => request.approve?.({ ...call, ...checked }, baseContext(scope)));

      const isPageTool = Object.hasOwn(toolbox.tools, made.name) && !grant.ignoredTools?.includes(made.name);
      if (companion && !isPageTool) {
        const runTool = () => companion.runTool(id, made, { ...context, ask });
        return executeCall(scope, { kind: 'run', call }, { ...options, remote: { runTool } });
      }
      if (grant.askFirst?.includes(made.name)) call.needsApproval = true;
      const verdict = await judgeCall(call, toolbox);
      const isDeclined =
        verdict.kind === 'ask' && !(await ask({ ...made, arguments: verdict.call.arguments }));
      if (!isDeclined) return executeCall(scope, verdict, options);
      const result = unansweredResult(made.id, 'declined');
      recordUnrunCall(scope, made, result);
      return result;
    },
  };
}

/** Trades the user's own key for a pass. */
async function mintHere(
  scope: Scope,
  request: RunRequest,
  { tools, resume }: { tools: ToolSpec[]; resume?: string },
  findDialect: FindDialect,
): Promise<VoiceGrant> {
  const { provider, model } = chooseVoice(scope.client, request);
  const { kind, mint } = await findDialect(provider.connection?.kind ?? provider.id);
  if (!mint) throw new LlmError('invalid_request', `On your own key, give dialects ${kind}Voice.`);
  const pass = await mintPass(scope, provider, { ...toMintRequest(request, tools), model, resume }, mint);
  return { id: scope.runId, agent: request.key, pass, concurrent: request.concurrent };
}
