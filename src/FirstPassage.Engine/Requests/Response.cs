namespace FirstPassage.Engine.Requests;

/// <summary>How a request ended.</summary>
internal enum Status
{
    Done,

    /// <summary>The result was delivered, but falls short of the precision asked for.</summary>
    Imprecise,

    BadInput,

    Interrupted,

    OutOfMemory,

    /// <summary>A fault of our own.</summary>
    Fault,
}

/// <summary>The end of a request, as data that a client can act on without reading the message.</summary>
/// <param name="Status">How it ended.</param>
/// <param name="Message">The cause and the remedy; null unless it failed.</param>
/// <param name="Key">The option or the key of the problem that is at fault, if one is.</param>
/// <param name="Cause">What was thrown.</param>
internal sealed record Response(Status Status, string? Message = null, string? Key = null, Exception? Cause = null)
{
    /// <summary>Does some work, and turns whatever it throws into a response.</summary>
    public static Response Of(Func<Status> work)
    {
        try
        {
            return new(work());
        }
        catch (Exception error)
        {
            return Of(error);
        }
    }

    private static Response Of(Exception error) => error switch
    {
        AggregateException { InnerException: { } first } => Of(first),
        InputException or UnauthorizedAccessException => new(Status.BadInput, error.Message, KeyOf(error), error),
        IOException => new(
            Status.BadInput,
            $"{error.Message.TrimEnd('.')}. Check the files named, and that there is room where the output goes."),
        OperationCanceledException => new(Status.Interrupted, "interrupted."),
        OutOfMemoryException => new(
            Status.OutOfMemory, "there is not enough memory. Ask for fewer bins or threads, or allow the job more."),
        _ => new(Status.Fault, $"{error.Message} ({error.GetType().Name})", null, error),
    };

    // An error that was given its place in a file has its key in the error that it wraps.
    private static string? KeyOf(Exception? error) =>
        error is InputException input ? input.Key ?? KeyOf(input.InnerException) : null;
}
