namespace FirstPassage.Plots;

/// <summary>The colours of series, chosen to stay apart with the common kinds of colour blindness.</summary>
public enum Ink
{
    /// <summary>The next of the six colours from blue to sky.</summary>
    Automatic,

    /// <summary>Blue.</summary>
    Blue,

    /// <summary>Orange.</summary>
    Orange,

    /// <summary>Purple.</summary>
    Purple,

    /// <summary>Green.</summary>
    Green,

    /// <summary>Red.</summary>
    Red,

    /// <summary>Light blue.</summary>
    Sky,

    /// <summary>Black, for exact curves.</summary>
    Black,

    /// <summary>Grey, for guide lines.</summary>
    Grey,
}
