export { fakeProvider, type FakeAnswer, type FakeProvider, type FakeTurn } from './fake-provider.js';
export { fakeVoice, type FakeVoice, type FakeVoiceAnswer } from './fake-voice.js';
