<script setup lang="ts">
import { service } from '@renderer/app/service';
import FormField from '@renderer/components/FormField.vue';
import { useAction } from '@renderer/components/use-call';
import { NButton, NInput } from 'naive-ui';
import { computed, ref, watch } from 'vue';

const { url } = defineProps<{ url: string }>();

const key = ref('');
const { data, error, loading, run } = useAction((options) =>
  service.call('embeddings/save-key', { url, key: key.value }, options),
);
watch(
  () => url,
  () => (data.value = undefined),
);

const hint = computed(() => {
  if (data.value?.kept === 'keychain') return 'Saved in the keychain.';
  if (data.value)
    return `No keychain took the key, so it lasts until Heddle quits. To keep it, set ${data.value.variable}.`;
  return 'Kept in the keychain. Leave it empty if it is saved already, or if the server needs none.';
});

async function save(): Promise<void> {
  if (key.value.trim() && (await run())) key.value = '';
}
</script>

<template>
  <FormField label="API key" :hint :error="error?.message">
    <div class="row">
      <NInput v-model:value="key" class="grow" type="password" placeholder="" @keydown.enter="save" />
      <NButton :disabled="!key.trim()" :loading @click="save">Save key</NButton>
    </div>
  </FormField>
</template>
