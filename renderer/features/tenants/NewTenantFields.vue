<script setup lang="ts">
import FactList from '@renderer/components/FactList.vue';
import FormField from '@renderer/components/FormField.vue';
import ServerSelect from '@renderer/components/ServerSelect.vue';
import { useCall } from '@renderer/components/use-call';
import { errorText } from '@shared/errors';
import { AUTO_SERVER } from '@shared/placement';
import { NInput } from 'naive-ui';
import { computed, onScopeDispose, ref, watch } from 'vue';

/** A new tenant's name and server, with what it will be called there. The slot holds a further field. */
const { sharded = false, label = 'Name' } = defineProps<{ sharded?: boolean; label?: string }>();
const name = defineModel<string>('name', { required: true });
const server = defineModel<string>('server', { required: true });
const emit = defineEmits<{ refused: [isRefused: boolean] }>();

const TYPING_PAUSE_MS = 200;
const typed = ref(name.value.trim());
let pause: ReturnType<typeof setTimeout> | undefined;
watch(name, (text) => {
  clearTimeout(pause);
  pause = setTimeout(() => (typed.value = text.trim()), TYPING_PAUSE_MS);
});
onScopeDispose(() => clearTimeout(pause));

const { data } = useCall(
  'tenants/names',
  () =>
    typed.value && server.value !== AUTO_SERVER ? { name: typed.value, server: server.value, sharded } : undefined,
  {
    afterJobs: false,
  },
);
const refusal = computed(() => data.value?.refusal && errorText(data.value.refusal));
watch(refusal, (text) => emit('refused', text !== undefined));

const facts = computed(() => {
  const names = data.value?.names;
  if (!names) return undefined;
  const roles = names.roles && [names.roles.owner, names.roles.writer, names.roles.reader].join(', ');
  return { [sharded ? 'Composite' : 'Database']: names.database, User: names.user, Roles: roles };
});
</script>

<template>
  <FormField :label :error="refusal">
    <NInput v-model:value="name" placeholder="The customer's name" :status="refusal ? 'error' : undefined" />
  </FormField>
  <div class="grid">
    <slot />
    <ServerSelect v-model="server" auto />
  </div>
  <div v-if="facts" class="derived" role="group" aria-label="Derived names"><FactList :facts /></div>
</template>

<style scoped>
.derived {
  padding: 10px 12px;
  border-radius: 8px;
  background: var(--sunken);
}

.derived :deep(dd) {
  font-family: var(--mono);
  font-size: 12px;
}
</style>
