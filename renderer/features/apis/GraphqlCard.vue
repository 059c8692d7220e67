<script setup lang="ts">
import { copyText } from '@renderer/app/desktop';
import { service } from '@renderer/app/service';
import { toast } from '@renderer/app/toasts';
import CliCommand from '@renderer/components/CliCommand.vue';
import { cliFlags } from '@renderer/components/cli-flags';
import CodeBlock from '@renderer/components/CodeBlock.vue';
import DisclosurePanel from '@renderer/components/DisclosurePanel.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import FormField from '@renderer/components/FormField.vue';
import { vLabel } from '@renderer/components/label';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import { useAction, useCall } from '@renderer/components/use-call';
import { NButton, NCheckbox, NInput, NSwitch } from 'naive-ui';
import { computed, ref, watch } from 'vue';
import AccessFields from './AccessFields.vue';
import { serveCommand, type Access } from './served';
import TypesDialog from './TypesDialog.vue';

const { target, server } = defineProps<{ target: string; server?: string; lenses: string[] }>();

const access = ref<Access>({ write: false });
const application = ref({ version6: false, origin: '', jwks: '', audience: '' });
const applicationInput = computed(() => {
  const { version6, origin, jwks, audience } = application.value;
  return {
    version6,
    origins: origin ? [origin] : [],
    jwt: jwks ? { jwks, audience: audience || undefined } : undefined,
  };
});
const command = computed(() => {
  const { version6: v6, origin, jwks, audience } = application.value;
  const flags = cliFlags({ v6, origin, jwks, 'jwt-audience': audience });
  return [...serveCommand('graphql', { target, server, ...access.value }), ...flags];
});
const editing = ref(false);
const status = useCall('graphql/status', { target, server });
const endpoint = computed(() => status.data.value?.endpoint);

watch(endpoint, (running) => running && (access.value = { lens: running.lens, write: running.write }));

const { error, loading, run } = useAction(async (_options, isOn: boolean) => {
  if (isOn) await service.call('graphql/start', { target, server, ...access.value, ...applicationInput.value });
  else await service.call('graphql/stop', { target, server });
  await status.reload();
});

async function copy(text: string, what: string): Promise<void> {
  await copyText(text);
  toast('success', `Copied the ${what}`);
}
</script>

<template>
  <SectionCard title="GraphQL" description="On this computer only, behind a token, while Heddle is open.">
    <template #actions>
      <div v-label="'Serve GraphQL'">
        <NSwitch :value="endpoint !== undefined" :loading="loading || status.loading.value" @update:value="run" />
      </div>
    </template>
    <slot />
    <AccessFields v-model="access" :lenses protocol="GraphQL" :disabled="endpoint !== undefined" />
    <DisclosurePanel v-if="!endpoint" title="For an existing application">
      <NCheckbox v-model:checked="application.version6">Take the filters of version 6, such as name_EQ</NCheckbox>
      <FormField label="Origin of its web pages" hint="They must send a JWT, which the keys below verify.">
        <NInput v-model:value="application.origin" placeholder="http://localhost:5173" />
      </FormField>
      <div class="grid">
        <FormField label="Address of the keys (JWKS)"
          ><NInput v-model:value="application.jwks" placeholder=""
        /></FormField>
        <FormField label="Audience"><NInput v-model:value="application.audience" placeholder="" /></FormField>
      </div>
    </DisclosurePanel>
    <ErrorNotice :error="error ?? status.error.value" />
    <template v-if="endpoint">
      <NoticeBox v-for="notice in endpoint.notices" :key="notice" tone="warning">{{ notice }}</NoticeBox>
      <CodeBlock :text="endpoint.url" label="address" />
    </template>
    <div class="row">
      <NButton @click="editing = true">Type definitions</NButton>
      <template v-if="endpoint">
        <NButton @click="copy(endpoint.token, 'token')">Copy the token</NButton>
        <NButton @click="copy(endpoint.graphiql, 'link. Open it in a browser')">Copy the GraphiQL link</NButton>
      </template>
    </div>
    <CliCommand :args="command" />
    <TypesDialog v-model:show="editing" :target :server :lens="access.lens" />
  </SectionCard>
</template>
