namespace FirstPassage.Numerics;

/// <summary>
/// Counts work, so that limits give the same result on every machine. The unit is one cell of a real sweep.
/// </summary>
internal sealed class WorkBudget(double limit, CancellationToken cancellation = default)
{
    private WorkBudget? whole;

    public double Spent { get; private set; }

    public double Left => limit - Spent;

    /// <exception cref="WorkLimitException">The limit is passed.</exception>
    public void Spend(double amount)
    {
        cancellation.ThrowIfCancellationRequested();
        whole?.Spent += amount;
        if ((Spent += amount) > limit)
        {
            throw new WorkLimitException();
        }
    }

    /// <summary>A share of what is left, whose spending counts here too.</summary>
    public WorkBudget Part(double share) => new(share * Left, cancellation) { whole = this };

    /// <summary>A separate count with the same cancellation.</summary>
    public WorkBudget Fresh(double amount) => new(amount, cancellation);
}

/// <summary>Ends a refinement early. Whoever started the refinement catches it and reports the error reached.</summary>
internal sealed class WorkLimitException : Exception;
