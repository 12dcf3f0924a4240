// The least that a page imports from each peer to do the job. `row` finds ours in scripts/size.js.

const from = (name, exports) => `export { ${exports} } from '${name}';`;

const openai = from('openai', 'OpenAI');
const tanstack =
  from('@tanstack/ai', 'chat, toolDefinition') + from('@tanstack/ai-openai', 'createOpenaiChat');
const ai = from('ai', 'streamText, tool') + from('@ai-sdk/openai', 'createOpenAI');

export const jobs = [
  {
    row: /OpenAI and one tool/,
    peers: {
      '@xsai/stream-text': from('@xsai/stream-text', 'streamText'),
      openai,
      '@tanstack/ai': tanstack,
      ai,
    },
  },
  {
    row: /Anthropic and Gemini/,
    peers: {
      '@tanstack/ai':
        tanstack +
        from('@tanstack/ai-anthropic', 'createAnthropicChat') +
        from('@tanstack/ai-gemini', 'createGeminiChat'),
      "the vendors' SDKs":
        openai + from('@anthropic-ai/sdk', 'Anthropic') + from('@google/genai', 'GoogleGenAI'),
      ai: ai + from('@ai-sdk/anthropic', 'createAnthropic') + from('@ai-sdk/google', 'createGoogle'),
    },
  },
  {
    row: /with Markdown/,
    peers: {
      '@nlux/core': from('@nlux/core', 'createAiChat'),
      'deep-chat': from('deep-chat', 'DeepChat'),
      '@assistant-ui/react with React':
        from('react-dom/client', 'createRoot') +
        from(
          '@assistant-ui/react',
          'AssistantRuntimeProvider, ComposerPrimitive, MessagePrimitive, ThreadPrimitive, useLocalRuntime',
        ),
    },
  },
  {
    row: /voice-call/,
    peers: {
      '@elevenlabs/client': from('@elevenlabs/client', 'Conversation'),
      '@openai/agents-realtime': from('@openai/agents-realtime', 'RealtimeAgent, RealtimeSession'),
    },
  },
];
