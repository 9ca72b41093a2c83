//! The executors' slots.
//!
//! Ballista refunds a task's slots when it reports. But a stage that is rolled back forgets its tasks, whose slots
//! would then be lost for good. So refunds are not counted at all: before each round of offers, an executor gets back
//! all slots that no running task holds.

use async_trait::async_trait;
use ballista_core::JobId;
use ballista_core::error::Result;
use ballista_core::serde::protobuf::ExecutorHeartbeat;
use ballista_core::serde::scheduler::{ExecutorData, ExecutorMetadata};
use ballista_scheduler::cluster::{BoundTask, ClusterState, ClusterStateEventStream, ExecutorSlot};
use ballista_scheduler::config::TaskDistributionPolicy;
use ballista_scheduler::state::task_manager::JobInfoCache;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use tokio::sync::Mutex;

type RunningJobs = HashMap<JobId, JobInfoCache>;

pub struct Slots {
    stock: Arc<dyn ClusterState>,
    /// For each executor, the slots that `stock` takes to be in use.
    charged: Mutex<HashMap<String, u32>>,
}

impl Slots {
    pub fn new(stock: Arc<dyn ClusterState>) -> Self {
        Self { stock, charged: Mutex::default() }
    }
}

async fn held_by_tasks(jobs: &RunningJobs) -> HashMap<String, u32> {
    let mut held = HashMap::new();
    for job in jobs.values() {
        let graph = job.execution_graph.read().await;
        for task in graph.running_tasks() {
            *held.entry(task.executor_id).or_default() +=
                graph.task_vcores(task.stage_id, task.task_id).unwrap_or(0);
        }
    }
    held
}

#[async_trait]
impl ClusterState for Slots {
    async fn bind_schedulable_tasks(
        &self,
        policy: TaskDistributionPolicy,
        jobs: Arc<RunningJobs>,
        executors: Option<HashSet<String>>,
    ) -> Result<Vec<BoundTask>> {
        let mut charged = self.charged.lock().await;
        let held = held_by_tasks(&jobs).await;
        let refund = |(executor, slots): (&String, &mut u32)| {
            let idle = slots.saturating_sub(held.get(executor).copied().unwrap_or(0));
            *slots -= idle;
            (executor.clone(), idle)
        };
        self.stock.unbind_tasks(charged.iter_mut().map(refund).collect()).await?;
        let bound = self.stock.bind_schedulable_tasks(policy, jobs, executors).await?;
        for (executor, task) in &bound {
            *charged.entry(executor.clone()).or_default() += task.vcores_consumed;
        }
        Ok(bound)
    }

    async fn unbind_tasks(&self, _: Vec<ExecutorSlot>) -> Result<()> {
        Ok(())
    }

    async fn register_executor(
        &self,
        metadata: ExecutorMetadata,
        data: ExecutorData,
    ) -> Result<()> {
        let mut charged = self.charged.lock().await;
        charged.remove(&metadata.id);
        self.stock.register_executor(metadata, data).await
    }

    async fn remove_executor(&self, executor: &str) -> Result<()> {
        let mut charged = self.charged.lock().await;
        charged.remove(executor);
        self.stock.remove_executor(executor).await
    }

    async fn init(&self) -> Result<()> {
        self.stock.init().await
    }

    async fn save_executor_metadata(&self, metadata: ExecutorMetadata) -> Result<()> {
        self.stock.save_executor_metadata(metadata).await
    }

    async fn get_executor_metadata(&self, executor: &str) -> Result<ExecutorMetadata> {
        self.stock.get_executor_metadata(executor).await
    }

    async fn registered_executor_metadata(&self) -> Vec<ExecutorMetadata> {
        self.stock.registered_executor_metadata().await
    }

    async fn save_executor_heartbeat(&self, heartbeat: ExecutorHeartbeat) -> Result<()> {
        self.stock.save_executor_heartbeat(heartbeat).await
    }

    fn executor_heartbeats(&self) -> HashMap<String, ExecutorHeartbeat> {
        self.stock.executor_heartbeats()
    }

    fn get_executor_heartbeat(&self, executor: &str) -> Option<ExecutorHeartbeat> {
        self.stock.get_executor_heartbeat(executor)
    }

    async fn cluster_state_events(&self) -> Result<ClusterStateEventStream> {
        self.stock.cluster_state_events().await
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ballista_core::serde::scheduler::ExecutorSpecification;
    use ballista_scheduler::cluster::memory::InMemoryClusterState;
    use ballista_scheduler::planner::DefaultDistributedPlanner;
    use ballista_scheduler::state::execution_graph::{ExecutionGraph, StaticExecutionGraph};
    use datafusion::arrow::datatypes::Schema;
    use datafusion::datasource::memory::MemorySourceConfig;

    const SLOTS: u32 = 3;

    /// One stage of many partitions, of which none has started.
    fn job() -> Arc<RunningJobs> {
        let plan = MemorySourceConfig::try_new_exec(&vec![vec![]; 9], Schema::empty().into(), None)
            .unwrap();
        let (id, planner) = (JobId::new("job"), &mut DefaultDistributedPlanner::new());
        let mut graph =
            StaticExecutionGraph::new("", &id, "", "", plan, 0, Arc::default(), planner, None)
                .unwrap();
        graph.revive();
        Arc::new([(id, JobInfoCache::new(Box::new(graph)))].into())
    }

    #[tokio::test]
    async fn a_forgotten_task_gives_back_all_its_slots_once() {
        let slots = Slots::new(Arc::new(InMemoryClusterState::default()));
        let metadata = ExecutorMetadata {
            id: "only".into(),
            host: "127.0.0.1".into(),
            port: 0,
            grpc_port: 0,
            specification: ExecutorSpecification::default().with_vcores(SLOTS),
            os_info: Default::default(),
        };
        let data = ExecutorData {
            executor_id: "only".into(),
            total_vcores: SLOTS,
            available_vcores: SLOTS,
        };
        slots.register_executor(metadata, data).await.unwrap();
        let offer = async |job: &Arc<RunningJobs>| {
            let bound = slots.bind_schedulable_tasks(Default::default(), Arc::clone(job), None);
            Vec::from_iter(bound.await.unwrap().iter().map(|(_, task)| task.vcores_consumed))
        };

        let first_attempt = job();
        assert_eq!(offer(&first_attempt).await, [SLOTS]);
        assert!(offer(&first_attempt).await.is_empty());
        let rolled_back = job();
        assert_eq!(offer(&rolled_back).await, [SLOTS]);
        // The forgotten task reports, and Ballista takes it for the new one, which has its number.
        slots.unbind_tasks(vec![("only".into(), SLOTS)]).await.unwrap();
        assert!(offer(&rolled_back).await.is_empty());
    }
}
