<script setup lang="ts">
import { KeyRound } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import ChangeDialog from '@renderer/components/ChangeDialog.vue';
import { cliFlags } from '@renderer/components/cli-flags';
import CodeBlock from '@renderer/components/CodeBlock.vue';
import DataTable from '@renderer/components/DataTable.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import { formatDate } from '@renderer/components/format';
import FormField from '@renderer/components/FormField.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import { SCOPE_TEXTS, SCOPES, type Scope, type TokenSummary } from '@shared/agent/access';
import { NButton, NCheckbox, NCheckboxGroup, NInput } from 'naive-ui';
import { computed, ref } from 'vue';

const listed = useCall('tokens/list', {});
const form = ref<{ name: string; scopes: Scope[]; tenant: string }>();
const revoking = ref<string>();
const add = (): unknown => (form.value = { name: '', scopes: ['read'], tenant: '' });
const input = computed(() =>
  form.value?.name && form.value.scopes.length > 0
    ? { ...form.value, tenant: form.value.tenant.trim() || undefined }
    : undefined,
);

const columns: Column<TokenSummary>[] = [
  { key: 'name', title: 'Token' },
  { key: 'scopes', title: 'Scopes', value: ({ scopes }) => scopes.join(', ') },
  { key: 'tenant', title: 'Tenant', value: ({ tenant }) => tenant ?? 'All' },
  { key: 'createdAt', title: 'Created', width: 130 },
  { key: 'actions', title: 'Actions', width: 100, sortable: false },
];
</script>

<template>
  <CallResult v-slot="{ data }" :call="listed">
    <EmptyState
      v-if="data.tokens.length === 0"
      :icon="KeyRound"
      title="No tokens yet"
      description="With a token, your sign-up page or billing system calls an agent's HTTP API."
    >
      <NButton type="primary" @click="add">New token</NButton>
    </EmptyState>
    <template v-else>
      <div class="row">
        <p class="grow muted">Each agent describes its API at /openapi.json.</p>
        <NButton type="primary" @click="add">New token</NButton>
      </div>
      <DataTable label="Tokens" :rows="data.tokens" :columns max-height="fill">
        <template #cell-createdAt="{ row }">{{ formatDate(row.createdAt) }}</template>
        <template #cell-actions="{ row }">
          <StateTag v-if="row.revokedAt" state="revoked" />
          <NButton v-else size="tiny" :aria-label="`Revoke ${row.name}`" @click="revoking = row.name">Revoke</NButton>
        </template>
      </DataTable>
    </template>
  </CallResult>
  <ChangeDialog
    v-if="form"
    title="New token"
    call="tokens/create"
    action="Create token"
    :input
    :cli="['token', 'create', form.name, '--scope', ...form.scopes, ...cliFlags({ tenant: input?.tenant })]"
    @close="form = undefined"
  >
    <FormField label="Name" hint="The audit trail shows it."
      ><NInput v-model:value="form.name" placeholder="sign-up"
    /></FormField>
    <NCheckboxGroup v-model:value="form.scopes" class="stack tight" aria-label="Scopes">
      <NCheckbox v-for="scope in SCOPES" :key="scope" :value="scope"
        >{{ scope }} <span class="muted">· {{ SCOPE_TEXTS[scope] }}</span></NCheckbox
      >
    </NCheckboxGroup>
    <FormField label="Only this tenant" hint="Optional. The token then reaches nothing else."
      ><NInput v-model:value="form.tenant" placeholder=""
    /></FormField>
    <template #result="{ result }">
      <NoticeBox tone="warning" title="Copy it now">It is shown this once. Heddle keeps only its hash.</NoticeBox>
      <CodeBlock :text="result.token" label="token" />
    </template>
  </ChangeDialog>
  <ChangeDialog
    v-if="revoking"
    title="Revoke the token"
    call="tokens/revoke"
    action="Revoke token"
    danger
    :input="{ name: revoking }"
    :cli="['token', 'revoke', revoking]"
    @close="revoking = undefined"
  >
    <p>Whatever uses {{ revoking }} is refused from now on, by every agent.</p>
  </ChangeDialog>
</template>
