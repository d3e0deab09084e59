using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Lanes;

/// <summary>The one place where a model's name becomes its guard.</summary>
internal sealed class GuardFactory(ThreadModel model) : ILockUser<Func<IGuarded, Guard>>
{
    /// <summary>Makes the guards of one rank's VNIs.</summary>
    public static Func<IGuarded, Guard> For(ThreadModel model, LockAlgorithm algorithm) => Locks.With(algorithm, new GuardFactory(model));

    public Func<IGuarded, Guard> Use<TLock>()
        where TLock : struct, ILock
    {
        var globalLock = new StrongBox<TLock>(new TLock());
        return resource => model switch
        {
            ThreadModel.Global => new GlobalGuard<TLock>(resource, globalLock),
            ThreadModel.PerVni => new PerVniGuard<TLock>(resource),
            ThreadModel.Offload => new OffloadGuard(resource),
            ThreadModel.HmcsUsc => new HmcsUscGuard(resource, CpuTopology.OfThisMachine()),
            ThreadModel.CSync => new CSyncGuard<TLock>(resource),
            _ => new LockQGuard<TLock>(resource),
        };
    }
}
