import 'llm-elements/llm-chat';
