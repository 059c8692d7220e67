<script setup lang="ts">
import { pickFiles, saveText } from '@renderer/app/desktop';
import { revision, service } from '@renderer/app/service';
import { toast } from '@renderer/app/toasts';
import CliCommand from '@renderer/components/CliCommand.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import { formatCount } from '@renderer/components/format';
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import LeaveOutFields from '@renderer/components/LeaveOutFields.vue';
import ModalDialog from '@renderer/components/ModalDialog.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import TargetSelect from '@renderer/components/TargetSelect.vue';
import { useAction, useCall } from '@renderer/components/use-call';
import type { SchemaFile } from '@shared/schema/file';
import type { CallOptions } from '@shared/service';
import type { TargetSummary } from '@shared/targets';
import { NButton, NInput } from 'naive-ui';
import { computed, reactive, ref } from 'vue';
import ChangeResult from './ChangeResult.vue';
import { cliFlags } from '@renderer/components/cli-flags';
import DropChoices from './DropChoices.vue';
import { useSchema } from './store';

const EXAMPLE = `version: 1
constraints:
  - { name: person_id, kind: unique, for: Person, properties: [id] }
indexes:
  - { name: person_name, kind: text, for: Person, properties: [name] }`;

const schema = useSchema();
const source = ref<TargetSummary>();
const sourceName = ref<string | null>(schema.scope.target ?? null);
const drops = reactive({ replace: false, prune: false });
const pushing = ref(false);
const detaching = ref(false);

const hasText = computed(() => schema.fileText.trim() !== '');
const carried = useCall('schema/carried', () => schema.owner);
const action = useAction((options, work: (options: CallOptions) => Promise<unknown>) => work(options));

async function pull(options: CallOptions): Promise<void> {
  schema.fileText = (
    await service.call('schema/pull', { target: sourceName.value!, server: source.value?.server }, options)
  ).text;
}

async function open(): Promise<void> {
  const [file] = await pickFiles({
    title: 'Schema file',
    filters: [{ name: 'Schema files', extensions: ['yaml', 'yml', 'json'] }],
  });
  if (file) schema.fileText = (await service.call('schema/read-file', { file })).text;
}

async function attach(): Promise<void> {
  await service.call('schema/attach', { ...schema.owner, text: schema.fileText });
  toast('success', `Attached the schema file to ${schema.ownerTitle}`);
  revision.value++;
}

async function detach(): Promise<void> {
  detaching.value = false;
  await service.call('schema/detach', { ...schema.owner });
  revision.value++;
}

function contents({ constraints, indexes, model }: SchemaFile): string {
  const counts = `${formatCount(constraints.length, 'constraint')}, ${formatCount(indexes.length, 'index', 'indexes')}`;
  return `${counts} and ${model ? 'a' : 'no'} model`;
}
</script>

<template>
  <div class="layout">
    <div class="stack">
      <ErrorNotice :error="action.error.value ?? carried.error.value" />
      <FormField label="Schema file" hint="YAML or JSON: constraints, indexes and a model.">
        <NInput
          v-model:value="schema.fileText"
          type="textarea"
          class="mono"
          :rows="22"
          :placeholder="EXAMPLE"
          :input-props="{ spellcheck: false }"
        />
      </FormField>
      <div class="row">
        <NButton @click="action.run(open)">Open a file</NButton>
        <NButton :disabled="!hasText" @click="saveText({ name: 'schema.yaml', text: schema.fileText })"
          >Save as a file</NButton
        >
        <span class="grow" />
        <NButton type="primary" :disabled="!hasText" @click="pushing = true">Push</NButton>
      </div>
    </div>

    <div class="stack">
      <SectionCard title="Pull" description="Start from what a database has now.">
        <TargetSelect v-model="sourceName" label="Pull from" @select="source = $event" />
        <NButton :disabled="!sourceName" @click="action.run(pull)">Pull</NButton>
        <CliCommand v-if="sourceName" :args="['schema', 'pull', sourceName, 'schema.yaml']" />
      </SectionCard>
      <SectionCard
        title="Attach"
        description="New tenants of a plan, and new shards of a set, are born with its schema file."
      >
        <p v-if="!schema.owner" class="muted">Choose a plan or a shard set at the top right.</p>
        <template v-else-if="carried.data.value">
          <p v-if="carried.data.value.schema">
            <strong>{{ schema.ownerTitle }}</strong> carries {{ contents(carried.data.value.schema) }}.
          </p>
          <p v-else>
            <strong>{{ schema.ownerTitle }}</strong> carries no schema file.
          </p>
          <div class="row">
            <NButton :disabled="!hasText" @click="action.run(attach)">Attach this text</NButton>
            <template v-if="carried.data.value.text">
              <NButton @click="schema.fileText = carried.data.value.text">Show</NButton>
              <NButton @click="detaching = true">Detach</NButton>
            </template>
          </div>
          <CliCommand :args="['schema', 'attach', 'schema.yaml', ...schema.cliScope()]" />
        </template>
      </SectionCard>
    </div>
  </div>

  <JobDialog
    v-model:show="pushing"
    title="Push the schema file"
    kind="schema-push"
    action="Push the file"
    :input="{ ...schema.jobSelection, text: schema.fileText, ...drops }"
    :cli="['schema', 'push', 'schema.yaml', ...schema.cliJobScope(), ...cliFlags(drops)]"
  >
    <DropChoices v-model:replace="drops.replace" v-model:prune="drops.prune" />
    <LeaveOutFields v-if="!schema.scope.target" v-model="schema.leaveOut" />
    <template #result="{ result }"><ChangeResult :result /></template>
  </JobDialog>

  <ModalDialog v-model:show="detaching" title="Detach the schema file?" :width="460">
    <p>The file of {{ schema.ownerTitle }} is removed from the catalog, with its model. No database changes.</p>
    <template #actions>
      <NButton @click="detaching = false">Keep it</NButton>
      <NButton type="error" @click="action.run(detach)">Detach the file</NButton>
    </template>
  </ModalDialog>
</template>

<style scoped>
.layout {
  display: grid;
  grid-template-columns: minmax(0, 1fr) 330px;
  gap: 16px;
  align-items: start;
}
</style>
