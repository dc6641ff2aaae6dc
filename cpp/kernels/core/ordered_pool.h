#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace timepack {

// Runs jobs on several threads and hands them back in the order given. One thread at a time may
// submit and take. With a single worker, jobs run in the submitting thread.
template <class Job>
class OrderedPool {
public:
    // `run(job, worker)` never runs twice at once for the same worker, from 0 to `workers` - 1.
    OrderedPool(size_t workers, std::function<void(Job&, size_t)> run)
        : workers_(workers), run_(std::move(run)) {}

    ~OrderedPool() {
        std::unique_lock held(mutex_);
        closing_ = true;
        held.unlock();
        wake_.notify_all();
        for (std::thread& thread : threads_) thread.join();
    }

    // Jobs submitted and not yet taken.
    size_t size() const { return results_.size(); }

    void submit(Job job) {
        Task task([this, job = std::move(job)](size_t worker) mutable {
            run_(job, worker);
            return std::move(job);
        });
        if (workers_ > 1 && threads_.size() < workers_)
            threads_.emplace_back(&OrderedPool::serve, this, threads_.size());
        results_.push_back(task.get_future());
        if (threads_.empty()) return task(0);
        const std::lock_guard held(mutex_);
        tasks_.push_back(std::move(task));
        wake_.notify_one();
    }

    // Whether `take` would return at once.
    bool ready() const {
        return size() &&
               results_.front().wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    }

    // Waits for the oldest job, and throws what it threw.
    Job take() {
        std::future<Job> oldest = std::move(results_.front());
        results_.pop_front();
        return oldest.get();
    }

    // Waits for every job, and forgets them.
    void clear() {
        for (; size(); results_.pop_front()) results_.front().wait();
    }

private:
    using Task = std::packaged_task<Job(size_t)>;

    void serve(size_t worker) {
        for (;;) {
            std::unique_lock held(mutex_);
            wake_.wait(held, [&] { return closing_ || !tasks_.empty(); });
            if (closing_) return;
            Task task = std::move(tasks_.front());
            tasks_.pop_front();
            held.unlock();
            task(worker);
        }
    }

    const size_t workers_;
    const std::function<void(Job&, size_t)> run_;
    std::deque<std::future<Job>> results_;
    std::vector<std::thread> threads_;

    std::mutex mutex_;
    std::condition_variable wake_;
    std::deque<Task> tasks_;
    bool closing_ = false;
};

}  // namespace timepack
