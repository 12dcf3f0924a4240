import { createApp, ref } from 'vue/dist/vue.esm-bundler.js';
import 'llm-elements/llm-chat';
import 'llm-elements/llm-widget';

const { endpoint, tag } = document.querySelector<HTMLElement>('#app')!.dataset;

const app = createApp({
  setup: () => ({ endpoint, count: ref(0), reply: ref('') }),
  template: `
    <button @click="count++">Renders: {{ count }}</button>
    <output>{{ reply }}</output>
    <${tag}
      :endpoint="endpoint"
      agent="support"
      :strings="{ send: count < 0 ? '' : 'Ask' }"
      :tools="{ count: { description: 'The counter', run: () => 'count is ' + count } }"
      @llm-reply="reply = $event.detail.reply.text"
    />`,
});
app.config.compilerOptions.isCustomElement = (name) => name.startsWith('llm-');
app.mount('#app');
