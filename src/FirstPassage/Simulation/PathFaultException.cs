namespace FirstPassage.Simulation;

/// <summary>
/// A path could not be followed to its end. A trial at a coarse step may do better at a finer one, so planning
/// catches it. Where nothing can be done, it reaches the user as an <see cref="InputException"/>.
/// </summary>
/// <param name="message">The cause and the remedy.</param>
/// <param name="key">The key or option at fault, if one is.</param>
/// <param name="cause">What revealed it, if anything.</param>
internal sealed class PathFaultException(string message, string? key, Exception? cause = null)
    : Exception(message, cause)
{
    public string? Key => key;

    /// <summary>Whether the fault may come from a long step, and not from the range or the bias.</summary>
    public bool MayBeTheStep => key is not ("range" or "bias");

    /// <summary>Does some work whose faults are final.</summary>
    public static T Reported<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (PathFaultException fault)
        {
            throw new InputException(fault.Message, fault.Key, fault);
        }
    }
}
