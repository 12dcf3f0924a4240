import { createClient } from 'llm-elements';
import 'llm-elements/jsx';
import 'llm-elements/jsx/vue';
import 'llm-elements/llm-widget';
import { anthropic } from 'llm-elements/providers';
import type { JSX } from 'react';
import type { GlobalComponents } from 'vue';

const chat = createClient({ providers: [anthropic({ apiKey: 'key' })] }).chat();

export const app = (
  <>
    <llm-chat chat={chat} threads className="wide" onllm-reply={(event) => event.detail.reply.text.trim()} />
    <llm-widget endpoint="/llm" position="start" ref={(widget) => widget?.open()} onllm-close={() => {}} />
    <voice-call endpoint="/llm" greet onllm-call-end={(event) => event.detail.record?.id.trim()} />
    <llm-markdown text="*Hi*" />
  </>
);

(window.llmWidget ??= []).push(['send', 'Hello'], ['close']);
window.llmWidget.push([
  'configure',
  { headers: ({ refresh }) => ({ fresh: String(refresh) }), threads: true },
]);
// @ts-expect-error -- A setting's name is checked.
window.llmWidget.push(['configure', { header: {} }]);
document.querySelector('llm-widget')?.addEventListener('llm-send', (event) => event.detail.text.trim());

type Accepts<Props, Given> = Given extends Pick<Props, keyof Given & keyof Props> ? true : false;
type VueChat = InstanceType<GlobalComponents['llm-chat']>['$props'];

export const wrongReactProp: Accepts<JSX.IntrinsicElements['llm-chat'], { theme: 'pink' }> = false;
export const wrongVueProp: Accepts<VueChat, { threads: 3 }> = false;
export const vueProps: VueChat = { agent: 'support', onLlmReply: (event) => event.detail.reply.text.trim() };
