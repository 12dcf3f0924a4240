import 'llm-elements/llm-chat';
import 'llm-elements/voice-call';
