import { StrictMode, useState } from 'react';
import { createRoot } from 'react-dom/client';
import 'llm-elements/llm-chat';
import 'llm-elements/llm-widget';
import 'llm-elements/jsx';

const { endpoint, tag } = document.querySelector<HTMLElement>('#app')!.dataset;
const Element = tag === 'llm-widget' ? 'llm-widget' : 'llm-chat';

function App() {
  const [count, setCount] = useState(0);
  const [reply, setReply] = useState('');
  return (
    <>
      <button onClick={() => setCount(count + 1)}>Renders: {count}</button>
      <output>{reply}</output>
      <Element
        endpoint={endpoint}
        agent="support"
        strings={{ send: 'Ask' }}
        tools={{ count: { description: 'The counter', run: () => `count is ${count}` } }}
        onllm-reply={(event) => setReply(event.detail.reply.text)}
      />
    </>
  );
}

createRoot(document.querySelector('#app')!).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
