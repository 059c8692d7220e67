<script setup lang="ts">
import { revision, service } from '@renderer/app/service';
import { useServers } from '@renderer/app/servers';
import { toast } from '@renderer/app/toasts';
import CliCommand from '@renderer/components/CliCommand.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import { formatCount } from '@renderer/components/format';
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import LoadingState from '@renderer/components/LoadingState.vue';
import ModalDialog from '@renderer/components/ModalDialog.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import ServerSelect from '@renderer/components/ServerSelect.vue';
import StateTag from '@renderer/components/StateTag.vue';
import { useAction, useCall } from '@renderer/components/use-call';
import { inputError } from '@shared/errors';
import { parseInput } from '@shared/formats';
import { planSchema, type Plan } from '@shared/plan';
import { NButton, NCheckbox, NInput, NInputNumber } from 'naive-ui';
import { computed, onUnmounted, ref, watch } from 'vue';
import { useRouter } from 'vue-router';
import PolicyFields from '../backups/PolicyFields.vue';
import FieldList from './FieldList.vue';
import PlanMigrations from './PlanMigrations.vue';
import ScriptList from './ScriptList.vue';
import { formOf, planOf, usePlanForms, type PlanForm } from './store';

/** Without a name, a new plan. */
const { name = '' } = defineProps<{ name?: string }>();

const BLANK: Plan = { name: '', title: '', price: 0, termDays: 365, scripts: [] };

const EXPIRY = {
  warnDaysBefore: 'Warn, days before',
  readOnlyDaysAfter: 'Read-only, days after',
  suspendDaysAfter: 'Suspend, days after',
} as const;

const router = useRouter();
const { forms } = usePlanForms();
const { data: stored, error: loadError, loading, reload } = useCall('plans/show', () => (name ? { name } : undefined));
const saved = computed(() => (name ? stored.value : BLANK));
const form = computed(() => forms.get(name));
watch(saved, (plan) => plan && !forms.has(name) && forms.set(name, formOf(plan)), { immediate: true });

const essence = (shown: PlanForm): string => JSON.stringify(planOf(shown));
const edited = computed(() => form.value && saved.value && essence(form.value) !== essence(formOf(saved.value)));
onUnmounted(() => edited.value || forms.delete(name));

function checked(): Plan {
  const { title, name, fields } = form.value!;
  const twice = fields.find(({ key }, index) => fields.findIndex((other) => other.key === key) !== index);
  if (twice) throw inputError('invalid-input', `Two fields have the key "${twice.key}".`, 'Give each its own.');
  return parseInput('The plan', planSchema, { ...planOf(form.value!), title: title || name });
}

async function leave(message?: string): Promise<void> {
  forms.delete(name);
  if (message) toast('success', message);
  await router.push('/plans');
  revision.value++;
}

const trying = ref<Plan>();
const server = ref(useServers().selected);
const removing = ref(false);
const typedName = ref('');

const { run, error, loading: busy } = useAction(async (_options, work: () => unknown) => work());
const save = async (): Promise<void> => {
  const plan = await service.call('plans/save', { plan: checked(), replace: name !== '' });
  await leave(`Plan ${plan.title} is saved.`);
};
const remove = async (): Promise<void> => {
  removing.value = false;
  await service.call('plans/remove', { name });
  await leave(`Plan ${name} is removed.`);
};
</script>

<template>
  <PageFrame :title="name ? (stored?.title ?? name) : 'New plan'" :back="{ title: 'Plans', to: '/plans' }">
    <template #badge><StateTag v-if="edited" state="not saved" tone="warning" /></template>
    <template v-if="form" #actions>
      <NButton v-if="name" @click="removing = true">Remove</NButton>
      <NButton :disabled="!edited" @click="leave()">Discard</NButton>
      <NButton @click="run(() => (trying = checked()))">Try the scripts</NButton>
      <NButton type="primary" :loading="busy" :disabled="!edited" @click="run(save)">Save</NButton>
    </template>
    <ErrorNotice :error="loadError" @retry="reload" />
    <NoticeBox v-if="error" tone="error" role="alert" :title="error.message">{{ error.remedy }}</NoticeBox>
    <LoadingState v-if="loading && !form" />
    <template v-if="form">
      <div class="card grid" style="--column: 160px">
        <FormField label="Name" hint="For commands and CSV files.">
          <NInput v-model:value="form.name" :disabled="name !== ''" placeholder="platinum" />
        </FormField>
        <FormField label="Title"><NInput v-model:value="form.title" placeholder="Platinum" /></FormField>
        <FormField label="Price" hint="Present tenants pay it from their next renewal.">
          <NInputNumber v-model:value="form.price" :min="0" :show-button="false" />
        </FormField>
        <FormField label="Term in days"
          ><NInputNumber v-model:value="form.termDays" :min="1" :precision="0" :show-button="false"
        /></FormField>
      </div>
      <SectionCard
        title="Scripts"
        description="They run in this order, in each of a new tenant's databases, with its owner role only. They may use $tenant, $plan and $fields."
      >
        <ScriptList v-model="form.scripts" />
      </SectionCard>
      <SectionCard
        title="Fields"
        description="Onboarding asks for them: here, in the CLI, in a CSV file, in the API and on an invite's form."
      >
        <FieldList v-model="form.fields" />
      </SectionCard>
      <SectionCard
        title="When a subscription ends"
        description="An agent does this, and a renewal reverses it. Nothing is ever dropped."
      >
        <div class="grid" style="--column: 160px">
          <FormField v-for="(label, key) in EXPIRY" :key :label>
            <NInputNumber
              v-model:value="form.expiry[key]"
              :min="0"
              :precision="0"
              :show-button="false"
              placeholder="Never"
            />
          </FormField>
        </div>
      </SectionCard>
      <PolicyFields v-model="form.backup" />
      <SectionCard
        title="Limits and servers"
        description="An alert fires when a tenant has used four fifths of a limit, and another when it passes it."
      >
        <div class="grid" style="--column: 160px">
          <FormField label="Most nodes"
            ><NInputNumber
              v-model:value="form.limits.nodes"
              :min="0"
              :precision="0"
              :show-button="false"
              placeholder="No limit"
          /></FormField>
          <FormField label="Most relationships"
            ><NInputNumber
              v-model:value="form.limits.relationships"
              :min="0"
              :precision="0"
              :show-button="false"
              placeholder="No limit"
          /></FormField>
          <FormField label="Required server labels"
            ><NInput v-model:value="form.serverLabels" placeholder="region=eu, tier=fast"
          /></FormField>
        </div>
        <NCheckbox
          v-if="(form.limits.nodes ?? form.limits.relationships) !== null"
          v-model:checked="form.limits.stopsWrites"
          >Have an agent make a tenant read-only when it passes a limit</NCheckbox
        >
      </SectionCard>
      <PlanMigrations v-if="name" :name />
      <CliCommand :args="['plan', 'save', `${form.name || 'plan'}.yaml`, ...(name ? ['--replace'] : [])]" />
    </template>

    <JobDialog
      v-if="trying"
      :show="true"
      title="Try the scripts"
      kind="plan-try"
      action="Try"
      :input="{ plan: trying, server }"
      :cli="['plan', 'try', ...(edited ? ['--file', `${trying.name}.yaml`] : [name]), '--server', server]"
      @update:show="trying = undefined"
    >
      <ServerSelect v-model="server" hint="Where the scratch database is made." />
      <template #result="{ result }">
        <NoticeBox tone="success" :title="`${formatCount(result.scripts.length, 'script')} ran`">
          They made {{ formatCount(result.nodes, 'node') }}, {{ formatCount(result.relationships, 'relationship') }} and
          {{ formatCount(result.schema.length, 'index or constraint', 'indexes and constraints') }}.
        </NoticeBox>
      </template>
    </JobDialog>

    <ModalDialog v-model:show="removing" title="Remove the plan" :width="440">
      <p>Plan {{ name }} will be lost, with its scripts and the schema file that it carries.</p>
      <FormField :label="`Type ${name} to confirm`"><NInput v-model:value="typedName" placeholder="" /></FormField>
      <template #actions>
        <NButton @click="removing = false">Cancel</NButton>
        <NButton type="error" :disabled="typedName !== name" @click="run(remove)">Remove plan</NButton>
      </template>
    </ModalDialog>
  </PageFrame>
</template>
