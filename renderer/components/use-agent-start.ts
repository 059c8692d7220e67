import { ref, type Ref } from 'vue';
import { revision, service } from '../app/service';
import { showError, toast } from '../app/toasts';

export function useAgentStart(): { start(): Promise<void>; loading: Ref<boolean> } {
  const loading = ref(false);
  async function start(): Promise<void> {
    loading.value = true;
    await service
      .call('agents/start', {})
      .then(({ name }) => toast('success', `Agent ${name} runs, also after this window is closed.`), showError);
    loading.value = false;
    revision.value++;
  }
  return { start, loading };
}
