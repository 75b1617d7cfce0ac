using System.Collections.Concurrent;
using System.Diagnostics.Tracing;
using System.Reflection;

namespace FirstPassage.StartupProfile;

/// <summary>Listens to the runtime's events for the methods that it compiles.</summary>
internal sealed class CompiledMethods : EventListener
{
    private const EventKeywords Jit = (EventKeywords)0x10;

    // In an event's MethodFlags: emitted at run time, and compiled by the JIT.
    private const uint Dynamic = 1, Jitted = 8;

    // Events arrive in batches, a moment late.
    private static readonly TimeSpan Delay = TimeSpan.FromSeconds(2);

    private readonly ConcurrentQueue<nint> handles = new();

    /// <summary>The generic ones among them. The rest are compiled ahead of time if they can be.</summary>
    public MethodBase[] Finish()
    {
        Thread.Sleep(Delay);
        return
        [
            .. from handle in handles.ToArray().Distinct()
               let method = Resolve(RuntimeMethodHandle.FromIntPtr(handle))
               where method.IsGenericMethod || method.DeclaringType?.IsGenericType == true
               orderby $"{method.DeclaringType} {method}" ascending
               select method,
        ];
    }

    protected override void OnEventSourceCreated(EventSource eventSource)
    {
        if (eventSource.Name == "Microsoft-Windows-DotNETRuntime")
        {
            EnableEvents(eventSource, EventLevel.Verbose, Jit);
        }
    }

    protected override void OnEventWritten(EventWrittenEventArgs eventData)
    {
        T Field<T>(string name) => (T)eventData.Payload![eventData.PayloadNames!.IndexOf(name)]!;
        if (eventData.EventName?.StartsWith("MethodLoadVerbose", StringComparison.Ordinal) == true
            && (Field<uint>("MethodFlags") & (Dynamic | Jitted)) == Jitted
            && Field<string>("MethodNamespace") != "dynamicClass")
        {
            handles.Enqueue((nint)Field<ulong>("MethodID"));
        }
    }

    // A method of a generic type can be looked up only with that type, which no public call gives.
    private static MethodBase Resolve(RuntimeMethodHandle handle)
    {
        const BindingFlags Hidden = BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance;
        var info = typeof(RuntimeMethodHandle).GetMethod("GetMethodInfo", Hidden)!;
        var owner = typeof(RuntimeMethodHandle).GetMethod("GetDeclaringType", Hidden, [info.ReturnType])!;
        var type = (Type)owner.Invoke(null, [info.Invoke(handle, null)])!;
        return MethodBase.GetMethodFromHandle(handle, type.TypeHandle)!;
    }
}
